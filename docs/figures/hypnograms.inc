## The check of a hypnogram

From `python -m benchmarks.hypnogram_check`, on four excerpts of the DREAMS database joined end to
end (Devuyst et al., 120 min) and on the example of DYNAM-O (Prerau lab, 84 min). The check's
thresholds were chosen on these same recordings.

| stages | DREAMS | DYNAM-O |
|---|---|---|
| true | agrees | agrees |
| true, stretches of 30–60 min: false alarms | 1 of 78 | 0 of 39 |
| shifted by 10–41 min: found to within 90 s | 32 of 32 | 32 of 32 |
| in the codes of UCD or AccuSleep, read by the guess | disagrees | disagrees |
| of the other recording: `shifted` or `disagrees` | 23 of 25 | 25 of 25 |
