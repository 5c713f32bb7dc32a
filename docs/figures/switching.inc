## The twin of sleep

From `twin_switching`, on N2 of DREAMS 1–4 and pyDYNAM-O's recording. The model was chosen on these.

| what | measured | target |
|---|---|---|
| spindle density, twin against recording: median factor; worst | 1.13; 1.21 | 1.35; 2 |
| worst error of their duration; of their amplitude | 15 %; 8 % | 20 %; 15 % |
| ln(decay) between alternate 30 s blocks, RMS | **0.25** | 0.2 |
| bias of decay; of the episodes' rate, planted in the joined EEG of four anaesthetised patients | 31 %; 22 % | |
| motor cortex in Parkinson's disease (Cole et al., 2017) | episodes of 0.6 s at 17 Hz, decay 13/s | |
| 100 simulated twins of 30 min: worst bias; coverage | 5 %; 91–93 %, but **85–86 %** for the episodes' rate and duration | 10 %; 90–98 % |
| stationary foci recognised as such | 100 % | 90 % |
| N2 and N3 of six channels and 8 h: one thread; two | **2.7 s**; 1.8 s | 2 s |

Half an excerpt holds 6 to 9 min of N2, too little for a steadier decay. One background is fitted per
stage, so one that changes its shape, or has bursts of its own, raises the decay.
