## Spindles

Agreement is measured on excerpts 1–4 of the DREAMS Sleep Spindles Database (Devuyst, Dutoit,
Stenuit and Kerkhofs, 2011), without a hypnogram. Events are matched one to one to each of its two
scorers' at an intersection over union of 0.2, and the counts are pooled. Rows that do not name
DREAMS, F1, precision or recall use simulated signals. The night is an 8 h EDF of DREAMS excerpts: six EEG channels
at 256 Hz beside sensors at up to 512 Hz.
The commands are `python -m benchmarks.NAME`.

| what | measured | target | command |
|---|---|---|---|
| `contrast`: F1 at its defaults (precision, recall) | 0.682 (0.69, 0.68) | ≥ 0.66 | `spindles_accuracy` |
| the same, by excerpt | 0.72, 0.71, 0.74, 0.47 | | `spindles_accuracy` |
| the same, leaving one excerpt out and choosing four constants on the rest | 0.665 | | `spindles_accuracy` |
| the same over 27 settings of three constants, each at its best threshold | 0.665–0.691 | | `spindles_accuracy` |
| precision, recall at `threshold` 1 and at 4 | 0.52, 0.79; 0.87, 0.38 | | `spindles_accuracy` |
| F1 of A7 (Wonambi); of YASA at 11–16 Hz and at its defaults | 0.635; 0.474, 0.422 | | `spindles_accuracy` |
| F1 of `wavelet`; of `envelope` | 0.558; 0.109 | | `spindles_accuracy` |
| `contrast`: events a minute on 1/f noise | 0.02 | < 0.3 | `spindles_accuracy` |
| the night, read and detected: times faster than a YASA script, by CPU time | 35–60 | ≥ 30; goal 100 | `sleep_study` |
| `analyze` on it, with and without a report: the same | **2.9; 4.5** | ≥ 3; ≥ 6 | `sleep_study` |
| its peak memory; YASA's | 0.41 GB; 3.8 GB | < 0.5 GB | `sleep_study` |
| linear foci with unmarked muscle called non-linear, without and with the artefact screen; bistable ones | 65 %, 10 %; 100 % | ≤ 10 %; ≥ 80 % | `artefacts` |
| one channel of 8 h at 200 Hz, times faster than YASA: `contrast`; `envelope`; `wavelet` | 48–86; 15–27; 2.5–4.5 | ≥ 30; ≥ 10 | `spindles_speed` |
| `contrast`: time for ten times the length | 3.8–4.9 times | ≤ 11 times | `spindles_speed` |
| an unloaded EDF of 128 channels and 8 h at 500 Hz: peak memory with two threads | 0.45 GB | < 1 GB | `dense_night` |
| the gain of two threads there, over that of hashing | **0.85**, on a busy machine | ≥ 0.85 | `dense_night` |
| peak memory for an unloaded FIF of 64 channels and 8 h: `contrast`, `envelope`, `wavelet` | 0.41, 0.39, 0.39 GB | < 1 GB | `spindles_memory` |
| Sun et al., Fig. 4: average temporal overlap at noise SD 0, 1, 2, 4 (0.25 Hz on 10 Hz) | 1.00, 0.85, 0.67, 0.55 | | `spindles_papers` |
| Fig. 5: rates of waxing and waning (1/s) | 0.57, 0.57 | paper: 0.54 ± 0.18, 0.51 ± 0.16 | `spindles_papers` |
| Fig. 5: rates of duration (Erlang-2) and of gaps (1/s) | 0.57, 0.70 | paper: 0.67 ± 0.07, 0.76 ± 0.07 | `spindles_papers` |
| Fig. 5: Rayleigh scales of amplitude and of the envelope distance | 4.49, 5.43 | paper: 4.7 ± 0.3, 5.3 ± 0.1 | `spindles_papers` |
| right intermittency verdicts on 400 intervals: exponential; −3/2 law | 100 %; 100 % | ≥ 95 % | `spindles_papers` |
| random sequences that the runs test rejects | 4.9 % | 5 % | `spindles_papers` |
