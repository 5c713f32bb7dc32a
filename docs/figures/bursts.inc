## Burst dynamics

Signals are simulated, except for the motor cortex in Parkinson's disease (89 s, Cole et al., 2017).
The cubic and quintic envelopes have two and three wells. Times are for 250 s at 1 kHz.

| what | measured | target | command |
|---|---|---|---|
| profile at 300 thresholds, against NumPy level by level | 15 times faster (3.8 ms) | at least 10 times | `python -m benchmarks.bursts_speed` |
| 19 IAAFT surrogates of the band | 1.4 s | 10 s | the same |
| 19 wavelet surrogates at ρ = 0.1: of the band, of the whole signal | 6.2 s, 8.2 s | 2 min | the same |
| envelope fit: the minimal model, all five degrees | 2.8 s, 5.5 s | 30 s | the same |
| 100 trials of 120 s called non-linear: a linear focus, a sinusoid in noise | 1 %, 3 % | at most 10 % | `python -m benchmarks.bursts_tests` |
| the same for a bistable envelope, with a diffusing and a fixed phase | 100 %, 100 % | at least 80 % | the same |
| 100 pairs of like conditions: any threshold significant, densities differ | 0 %, 1 % | | the same |
| error of the surrogates' Fourier amplitudes at ρ = 0 to 0.99; their values are exact | under 0.1 % | | the same |
| their correlation with the data at ρ = 0, 0.1, 0.5, 0.99 | −0.05, 0.70, 0.95, 0.9996 | | the same |
| worst error of the analytic profile, over five drifts and 16 thresholds | 1.1 % | 3 % | `python -m benchmarks.bursts_envelope` |
| least R² of 10 minimal models of 250 s: linear, cubic, quintic | 0.970, 0.967, 0.954 | above 0.95 | the same |
| degree 1 for the linear envelope: 250 s, 1000 s | 9 of 10, 10 of 10 | always | the same |
| passage method, mean error of 20 drifts from 1000 s: linear | 6.4 % | 15 % | the same |
| the same for the quintic, with ζ = 1.4 and with ζ = 2 | 12.6 %, 15.8 % | 15 % | the same |
| worst error of the estimated ζ | 0.4 % | | the same |
| unsmoothed squared error, passage over direct method, 100 to 1000 s (the paper's Fig. 12) | 0.36 to 0.51 | | `python -m benchmarks.bursts_fig12` |
| R² of Wilson–Cowan fits to their own output: linear, sigmoid | 0.998, 0.999 | above 0.85 | `python -m benchmarks.bursts_wilson_cowan` |
| motor cortex, linear model: R² (spectrum, profile, density), BIC | 0.76 (0.70, 0.82, 0.03), −83.9 | | the same |
| motor cortex, sigmoid model | 0.87 (0.83, 0.91, 0.31), −78.1 | | the same |
| time of each of these four fits | 14–34 s | 5 min | the same |

Two figures fall short, both through sampling noise. In 250 s a linear envelope's own profile now and
then strays from the true one by more than an R² of 0.95 allows. The noisier quintic's drift is weak
beside its noise: the direct method errs by 16.1 % on it. Once both are smoothed the two methods are
about equally accurate. On the motor cortex the sigmoid model fits better, but not by enough for the
BIC to prefer it.
