## Burst dynamics

Signals are simulated, except for the motor cortex in Parkinson's disease (Cole et al., 2017).
Times are for 250 s at 1 kHz.

| what | measured | target | benchmark |
|---|---|---|---|
| motor cortex: thresholds that differ from pink noise | 16/16 | | `false_findings` |
| that rhythm in noise, at a quarter of the power: called a change of dynamics | 5% | ≤10% | |
| the same for a focus, and a bistable rhythm; their durations differ in 95% and 100% | 2.5%, 0% | ≤10% | |
| decay 3 against 9 found, at equal power and at a quarter | 100%, 100% | ≥80% | |
| with muscle, called non-linear: a focus (65% unscreened), a bistable rhythm | 10%, 100% | ≤10%, ≥80% | |
| pink noise that differs from its control | 5% | ≤10% | |
| called non-linear: a focus, a sinusoid in noise, a bistable rhythm | 1%, 3%, 100% | ≤10%, ≥80% | `bursts_tests` |
| like conditions: durations, densities differ | 0%, 1% | | |
| error of the surrogates' Fourier amplitudes | <0.1% | | |
| motor cortex, R² and BIC of the linear and sigmoid Wilson–Cowan models | 0.76, −83.4; 0.89, −78.7 | | `bursts_wilson_cowan` |
| their R² on their own output; time | 0.998, 0.999; 9–20 s | >0.85; 5 min | |
| worst error of the analytic profile | 1.1% | 3% | `bursts_envelope` |
| least R² of minimal models: linear, cubic, quintic | 0.970, 0.965, 0.950 | >0.95 | |
| degree 1 for a linear envelope: 250 s, 1000 s | **8/10**, 10/10 | always | |
| error of the passage method: linear, quintic, noisier quintic | 6.4%, 12.6%, **15.8%** | 15% | |
| its unsmoothed squared error over the direct method's | 0.36–0.51 | | `bursts_fig12` |
| profile at 300 thresholds, against NumPy | 16× faster | 10× | `bursts_speed` |
| 19 surrogates: IAAFT, wavelet | 0.8 s, 4.4 s | 10 s, 2 min | |
| envelope fit, five degrees | 3.1 s | 30 s | |

Two figures fall short through sampling noise. In 250 s a linear envelope's profile sometimes strays from
the true one, and on the noisier quintic the direct method errs by 16.1% too.
