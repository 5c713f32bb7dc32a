## The numerical twin

Signals are simulated, except for the five anaesthesia cases ("EEG and BIS raw data", figshare
record 5589841). Values in fours are for decays of 1, 2, 4 and 8 per second, at 9.55 Hz over a
power-law background. A coverage from 200 seeds has a standard error of 1.5 points.

| what | measured | target | command |
|---|---|---|---|
| likelihood, 5 min, 200 seeds: median bias of decay | −1.1, 0.9, 0.3, 0.8 % | under 5 % | `python -m benchmarks.twin_fit` |
| median bias of noise | −0.1, 0.9, −0.1, 1.6 % | under 5 % | the same |
| error of ln(decay), over the Cramér–Rao bound | 1.07, 1.09, 1.08, 1.11 | under 1.2 | the same |
| coverage of the interval of decay | 92.5, 93, 92.5, 92.5 % | 90–98 % | the same |
| of noise | 97, 94.5, 95, 92.5 % | 90–98 % | the same |
| of frequency | 97, **98.5**, 97.5, 98 % | 90–98 % | the same |
| no peak on 1/f noise, with and without a knee | 100 % | at least 95 % | the same |
| median shift of decay by a delta focus of 50 times the variance | −1.8, −0.8, 0.3, 2.7 % | under 10 % | the same |
| median size of that shift in one recording | 8, 7, 9, 11 % | | the same |
| decay over its true value, by `"moments"` | 1.29, 1.13, 0.90, 0.64 | | the same |
| by `"lorentzian"` | 1.26, 1.30, 1.30, 1.31 | | the same |
| fit of 8 h at 200 Hz | 0.07 s, or 0.2 calls of `welch` | under 2 calls | the same |
| peak memory, 64 channels of 8 h, unloaded | 275 MB | under 1 GB | the same |
| event-wise fit, 10 min, 40 seeds: median error of decay | 11, 6, 11, 11 % | under 20 % | `python -m benchmarks.twin_events` |
| its time | 0.5 s | at most 2 s | the same |
| projection of delta, alpha and beta, 5 min, 200 seeds: right count | 100 % | at least 90 % | `python -m benchmarks.twin_projection` |
| median error of the worst parameter of each focus | 7.0, 4.1, 4.3 % | under 10 % | the same |
| median power error at 7–14 Hz on alternate 10 s blocks, 41 stretches of anaesthesia | 0.047; the two halves of the data differ by 0.034 | under 0.10 | the same |
| fit of a spectrum, times faster than specparam with a knee | 16 simulated (10 to 29 between runs); 11 anaesthesia (9 to 14) | at least 10 | the same |
| than specparam without a knee | 18 simulated; 3 anaesthesia | | the same |
| decay from 2 to 6 at constant band power, found within 60 s | 100 % | at least 90 % | `python -m benchmarks.twin_track` |
| false changes per hour | 0, 0.04, 0.13, 0.42 | under 1 | the same |
| windows that the twin check rejects on a true focus | 4.9, 3.8, 4.9, 5.6 % | about 5 % | the same |
| windows masked on a true focus | 0.6, 0.6, 1.3, 2.0 % | | the same |
| track of 8 h at 200 Hz, with regimes and twin check | 0.4 s | under 1 s | the same |
| RMS error of BIS on a case left out: from the mean of the others | 14.1 | | `python -m benchmarks.twin_bis` |
| from band powers | 7.5 | | the same |
| from decay, frequency and noise | 12.9 | | the same |
| from both | 7.7; better than band powers alone in 3 of 5 cases | | the same |
