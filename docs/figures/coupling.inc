## Coupling functions

Signals are simulated, except for DREAMS (Devuyst, Dutoit, Stenuit and Kerkhofs, 2011). Settings are
the defaults. Values in threes are for the measures `"total"`, `"driver"` and `"average"`.
The commands are `python -m benchmarks.NAME`.

| what | measured | target | command |
|---|---|---|---|
| phase oscillators, 1 h: worst error of a coefficient, and of the noise matrix | 2.4 % and 0.4 % | within 5 % | `coupling_accuracy oscillators` |
| correlation of the surface with the truth, forward and backward | 0.9996 and 0.9993 | above 0.98 | the same |
| a coefficient that swings from 0 to 2 rad/s every 10 min: correlation with the truth | 0.98 | followed | the same |
| 19 channels, all pairs, 6 min a stage, front driving back in N2 and N3: coupled rows found | 98 of 98 | the pattern | `coupling_accuracy pattern` |
| uncoupled rows significant there, without and with `fdr=0.05` | 52 and 4 of 1707 | | the same |
| pink noise, 200 trials of 5 min: significant | 4.5, 4.5, 6.0 % | at most 10 % | `coupling_accuracy noise` |
| its `strength`; its `direction` and `direction_floor` | 3.45 rad/s; 0.36 and 0.36 | | the same |
| rise of its floor if single cycles of both phases are permuted | 9.5 % | | the same |
| pink noise, 100 pairs, `fdr=0.05`: trials with any discovery | 7 of 100 | about 5 | `coupling_accuracy fdr` |
| uncoupled rhythms, 64 pairs, 8 h pooled: significant | 3.1, 3.1, 7.8 % | at most 10 % | `coupling_accuracy nights` |
| their excess over the floor, mean ± standard error | −0.03 ± 0.07 % | 0 | the same |
| DREAMS, the two bands from different times or sleepers, 240 pairs: significant | 3.8, 3.8, 5.4 % | at most 10 % | `coupling_accuracy dreams` |
| inference for one pair, 8 h at 200 Hz, one thread | 0.16 s | at most 1 s | `coupling_speed pair` |
| against vectorised NumPy | 18 times faster | at least 5 | the same |
| 19 channels of 8 h at 200 Hz, within channels, 19 surrogates, two threads | 22 s, 0.50 GB | 5 min, 2 GB | `coupling_speed within` |
| the same for all 361 pairs | 261 s, 0.68 GB | 5 min, 2 GB | `coupling_speed all` |
| coupled rows found there; uncoupled ones, without and with `fdr=0.05` | 98 of 98; 68 and 7 of 1707 | the pattern | the same |
| wavelet power of that night | 31 s, 0.33 GB | | `coupling_speed power` |

Delta to alpha in DREAMS excerpts 1 to 4 (one central channel, 30 min each), as a group. By the
paper's measure **no stage is significant**. By the measure `"average"`, N3 alone
is. Of the 12 stages of single excerpts, two are significant: N3 of excerpt 1 (z = 3.5) and N2 of
excerpt 3 (z = 2.5).

| stage | excerpts | median strength (rad/s) | floor | threshold | z | z by the measure `"average"` |
|---|---|---|---|---|---|---|
| W | 3 | 3.14 | 3.34 | 3.66 | −1.3 | 0.0 |
| N1 | 2 | 2.93 | 3.26 | 3.52 | −2.6 | 0.4 |
| N2 | 4 | 3.44 | 3.43 | 3.53 | 0.2 | 1.7 |
| N3 | 3 | 3.19 | 3.13 | 3.36 | 0.5 | 5.4 |
