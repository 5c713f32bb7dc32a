## The numerical twin

Real EEG comes from `twin_real`: 41 stretches of 300 s from five anaesthesia cases ("EEG and BIS raw
data", figshare record 5589841), at 7.5–13 Hz. Only rows that are `ok` count. The method was tuned on these data.

| what | measured | target |
|---|---|---|
| largest over smallest decay across 6–16, 4–20, 1–20 and 1–40 Hz, in 32 stretches: median; 90th percentile | 1.13; 1.29 | 1.2; 1.5 |
| `fit_ou` and `project_ou` within 20 % | 30 of 33 | 9 of 10 |
| and `track_ou`, in one window; by its median window | **24** of 33; **20** of 32 | 9 of 10 |
| the same on stationary simulated twins of the stretches | 33; 32 of 33 | |
| a known focus (decay 3, 7) four times a real background: RMS error of ln(decay), `fit_ou` or `project_ou` | 0.17, 0.17 | 0.22 |
| `track_ou`, in one window; by its median window | 0.17, 0.17; **0.24, 0.22** | 0.22 |
| coverage of all these | 93–97 % | 90 % |
| decay of five whole cases over that of their windows | 0.77–1.30 | |
| correlation of `exponent` between `fit_ou` and `project_ou` | 0.85 | |
| held-out power error at 7–14 Hz (`twin_projection`) | 0.033 | 0.10 |
| a projection, times faster than specparam with a knee (the same): real; simulated spectra | **5.1; 3.8** | 6 |

Real rhythms change within 300 s, which windows and a pooled fit weigh differently. Following the
drift takes most of a projection's time.

The rest is simulated. Values in fours are for decays of 1, 2, 4 and 8 per second over a power law.

| what | measured | target | script |
|---|---|---|---|
| 5 min, 200 seeds: median bias of decay | −0.6, 0.6, 0.1, 1.1 % | 5 % | `twin_fit` |
| error over the Cramér–Rao bound | 1.07, 1.10, 1.13, 1.18 | 1.3 | |
| coverage of decay; frequency; noise | 94.5–95.5; 97–98; 95.5–**98.5** % | 90–98 % | |
| no peak on noise alone | 100 % | 95 % | |
| median shift by a delta focus 50 times as strong | −2, −1, 1, 1 % | 10 % | |
| decay over the truth by `"moments"`; `"lorentzian"` | 1.29, 1.13, 0.90, 0.64; 1.3 | | |
| fit of 8 h at 200 Hz | 0.04 s | | |
| memory, 64 channels of 8 h | 438 MB | 1 GB | |
| decay 2 under a ramp of 1 Hz, and wanders of 0.5 and 1 Hz: bias | −1, 2, 9 % | 12 % | `twin_drift` |
| coverage | 97, 96, **79** % | 85 % | |
| foci 2 Hz apart, told apart by fit and track | 100 % | | |
| `"events"`: median error of decay | 11, 6, 11, 13 % | 20 % | `twin_events` |
| three foci: right count; worst median error | 99 %; 9.3 % | 90 %; 10 % | `twin_projection` |
| decay from 2 to 6, found within 60 s | 100 % | 90 % | `twin_track` |
| false changes per hour | 0, 0.08, 0.08, 0.54 | 1 | |
| true twins rejected; small changes are let pass | 4.6, **2.9**, 3.7, **2.6** % | about 5 % | |
| track of 8 h | 0.53 s | 1 s | |
