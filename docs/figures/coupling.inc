## Coupling functions

Delta to alpha in DREAMS excerpts 1 to 4 (Devuyst et al., 2011) and pyDYNAM-O's recording (Prerau lab) is
mostly amplitude coupling. It shows in N2 or N3 of three of the five sleepers, and no stage of any
sleeper has a shift of frequency. In pyDYNAM-O, N2, N3 and R are `amplitude`, although N2 has z = 6.8 by
the measure `"average"`. In DREAMS as a group, N2 is `none`. N3 is `phase` by strength alone
(z = 3.1), as it is in one single excerpt, on 4 min (`false_findings sleep`).

The rest is simulated, unless DREAMS is named. Values in threes are for the three measures.

| what | measured | target | benchmark |
|---|---|---|---|
| 13 Hz over real slow waves, amplitude ±50%: called phase coupling (95% by strength alone) | 0% | ≤10% | `false_findings` |
| named rightly: that, frequency ±8 rad/s (0% by strength alone), and both | 100%, 100%, 95% | ≥80% | |
| uncoupled: any kind but `none` | 5% | ≤10% | |
| DREAMS, bands from different times or sleepers: significant | 2.5%, 2.9%, 5.0% | ≤10% | `coupling_accuracy` |
| pink noise, whose strength is 3.45 rad/s: significant | 5.0%, 5.0%, 6.0% | ≤10% | |
| the same with 100 pairs and `fdr=0.05`: any discovery | **6%** | 5% | |
| uncoupled rhythms, 8 h: significant | 3.1%, 3.1%, 7.8% | ≤10% | |
| phase oscillators: worst error of a coefficient, and of the noise | 2.4%, 0.4% | 5% | |
| correlation with the true surface, and with a swinging coefficient | 0.999, 0.98 | >0.98, followed | |
| 19 channels, front driving back: coupled rows found | 98/98 | all | |
| uncoupled rows significant there, without and with `fdr=0.05` | 51, 4 of 1707 | | |
| one pair, 8 h at 200 Hz; against NumPy | 0.09 s; 24× faster | 1 s; 5× | `coupling_speed` |
| 19 channels of that night, with surrogates, two threads | 8 s, 0.79 GB | 3 min, 2 GB | |
| all 361 pairs | 66 s, 0.92 GB | 3 min, 2 GB | |
| wavelet power | 12 s, 0.54 GB | | |
