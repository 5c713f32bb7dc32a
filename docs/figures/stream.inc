## Live tracking

Signals are simulated, except for DREAMS (Devuyst, Dutoit, Stenuit and Kerkhofs, 2011). Values in
fours are for decays of 1, 2, 4 and 8 per second, at 9.55 Hz over a power-law background.

| what | measured | target | command |
|---|---|---|---|
| state per channel and band, 8 channels at 250 Hz, 60 s every 10 s, largest named band | 2,976 bytes; 3,317 with both detectors and the phase | at most 4 KiB | `python -m benchmarks.stream_kernel` |
| error of ln(decay) in 60 s, over the Cramér–Rao bound | 1.21, 1.11, 1.24, 1.28 | at most 1.4 | the same |
| median bias of decay | −0.5, −0.6, −0.5, −2.8 % | under 10 % | the same |
| coverage of its 95 % interval | 96, 98, 97, 97 % | | the same |
| `has_peak` on the background alone | 1.1 % | | the same |
| throughput, 64 channels, one thread, with fits and contrast, chunks of 1 s | 49 million samples/s | at least 20 | the same |
| live detection on DREAMS | F1 0.57 at a median delay of 0.53 s | 0.55 at 0.55 s | `python -m benchmarks.stream_detection` |
| circular SD of the phase | 45.1, 51.9, 59.9, 68.3° | under the next row | `python -m benchmarks.stream_phase` |
| the same for the endpoint-corrected Hilbert transform at 8–12 Hz | 49.4, 56.5, 67.6, 82.7° | | the same |
| the same with its filter tuned on the true phase | 45.3, 52.0, 60.0, 68.7° | | the same |
| coverage of the 95 % margin of the phase | 95, 95, 95, 95 % | 95 % | the same |
| growth of memory from the second to the eighth hour of a replay of 8 channels | 1 MiB, of 200 | flat | `python -m benchmarks.stream_replay` |

Live detection on DREAMS excerpts 1 to 4, on which its constants were chosen, against both scorers.
A hit is the first announcement inside a labelled spindle, and the delay counts from the labelled onset.

| `threshold` | 2.5 | 3 | 3.5 | 4 | **4.7** | 5.5 | 6.5 | 8 |
|---|---|---|---|---|---|---|---|---|
| F1 | 0.31 | 0.40 | 0.48 | 0.53 | **0.57** | 0.56 | 0.54 | 0.39 |
| precision | 0.20 | 0.27 | 0.35 | 0.43 | **0.54** | 0.62 | 0.71 | 0.72 |
| recall | 0.79 | 0.81 | 0.77 | 0.70 | **0.61** | 0.52 | 0.44 | 0.26 |
| median delay, s | 0.42 | 0.46 | 0.49 | 0.52 | **0.53** | 0.56 | 0.61 | 0.61 |
