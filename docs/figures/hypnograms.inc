## The check of a hypnogram

From `python -m benchmarks.hypnogram_check`, on a whole night of PhysioNet's UCDDB (St. Vincent's
University Hospital and University College Dublin, 411 min), on four excerpts of the DREAMS database
joined end to end (Devuyst et al., 120 min) and on the example of DYNAM-O (Prerau lab, 84 min). The
check's thresholds were chosen on these same recordings.

| stages | UCDDB | DREAMS | DYNAM-O |
|---|---|---|---|
| true | agrees | agrees | agrees |
| shifted by 90 s to 40 min: found to within 30 s | 18 of 18 | 18 of 18 | 18 of 18 |
| in the codes of UCD or AccuSleep, read by the guess | disagrees | disagrees | disagrees |
| of six other nights, each from five starts: `disagrees` | 30 of 30 | 30 of 30 | **29 of 30**; one is undecided |
| true, stretches of 0.5–4 h: agrees, undecided, false alarm | 22, 101, 0 | 13, 5, 0 | 3, 6, 0 |
| the same, 2 min late: shifted, disagrees, undecided, agrees | 22, 7, 94, 0 | 13, 2, 3, 0 | 3, 0, 6, 0 |
