## Anaesthesia

Ten operations with labels (`P-OMichel/EEG-labellisation-app---Spectrogram`) and nine with BIS ("EEG and BIS
raw data", figshare record 5589841). The constants were chosen on them.

Suppressions (`suppressions`) are scored in steps of 0.1 s within the labelled windows. To leave an
operation out, the detector's five settings are chosen on the other nine. Its bands and its rule for
dropouts were chosen on all ten.

| what | measured | target |
|---|---|---|
| F1 of iso-electric; of both types, with one operation left out | 0.888; 0.858 | 0.88; 0.83 |
| the same with the shipped settings | 0.905; 0.869 | |
| live | 0.899; 0.861 | within 0.03 |
| announced after its onset: median; longest | 1.2; 1.7 s | 2 s |
| announced within 2 s of the labelled onset | 98 % | |
| ground checks taken for suppression: offline; live | 0; 5 % | |
| waking taken for suppression | 3 % | |
| bursts taken for artefacts, in the two operations with burst suppression | 0.3 and 0.1 % | |
| `analyze --preset anesthesia --no-report`, per hour of one channel | 0.2–0.3 s | 3 s |

The track is measured on all 19 (`twin_operations`). A peak is plain where Welch's spectrum has a maximum
at 5–14 Hz with a prominence of 3 dB, and absent where none has 1 dB.

| what | measured | target |
|---|---|---|
| `ok` in 523 minutes with a plain peak | 95 % (labelled 98, with BIS 91) | 92 % |
| the same at 8; 10; 12; 13 Hz | 95; 98; 89; 82 % | |
| `ok` in 455 minutes without one | 3.7 % (**labelled 11**, with BIS 2) | 5 % |
| known foci of 6.5–13 Hz on real backgrounds: twin rejected; in the worst setting | 4.5; 9.4 % | 10 % |
| their decay over the truth; coverage | 0.97; 94 % | |
| the same with 25–50 % suppressed, over that without: decay; power | 0.94–1.02; 0.96–1.06 | |
| real windows that are checked; of those, rejected | 42; 39 % | |
| a minute's band powers in the twin: median error | 0.4–0.6 dB | |

Most of those `ok` minutes without a peak are of one operation, whose alpha is a low bump at 7.5 Hz.

Prediction is for a patient that the predictor has not seen (`twin_bis`; [method](methods/twin.md#benchmarks-of-prediction)).

| from | RMS error of BIS, 9 patients | AUC for suppression in 3 min, 7 of 18 patients |
|---|---|---|
| nothing | 16.6 | 0.5 |
| the alpha focus | 15.0 | 0.45 |
| band powers | 9.4 | 0.52 |
| band powers and a monitor's measures | 9.3 | 0.75 |
| change by adding the focus to band powers (95 % interval) | −0.1 (−0.7 to 0.6) | −0.07 (−0.12 to −0.03) |
| and to both | −0.2 (−0.9 to 0.5) | −0.05 (−0.08 to −0.01) |
