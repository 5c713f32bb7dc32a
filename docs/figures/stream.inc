## Live tracking

Real sleep: DREAMS excerpts 1 to 4 (Devuyst et al., 2011), on which the constants were chosen. The
true phase is the Hilbert transform's, after a zero-phase filter at 11–16 Hz. Run
`python -m benchmarks.stream_phase` and `stream_trigger`.

| what | measured | target |
|---|---|---|
| phase at 294 announcements: NaN, circular SD, coverage of the margin | none, 22°, 97 % | none, 28°, 90–98 % |
| the same at 274 in pyDYNAM-O's recording, which chose nothing | none, 23°, 96 % | |
| stimuli at the crest, replayed with 20 ms of latency: mean error, share within 45° | 0°, 88 % | 10°, 75 % |
| the same with 50 ms | −2°, 78 % | |
| the same with 20 ms, over LSL on loopback in chunks of 30 ms | −1°, 83 % | |
| share of those that leave within 3 ms of their plan | 100 % | 95 % |

The whole loop (`stream_loop`) is measured on these four, pyDYNAM-O's recording, and a night of UCDDB
with much broken sleep. All six helped to choose the constants, but the gate's regression for NREM
was fitted without the night. The 14 other sleepers of ml_nrem helped to choose the rule for arousals
alone. Hazards and arousals are simulated, and added to real sleep.

| what | measured | target |
|---|---|---|
| further stimuli in 10 min of spike-waves, muscle, white noise, or 5 mV at 13 Hz | 0 | at most 2 |
| planned stimuli given after the signal died | 0 of 146 | 0 |
| offline spindles that get a stimulus; with the guard off; with `threshold=3.5` | **63**; 65; 76 % | 75 % |
| slow waves with 40 ms of latency, within 45° of the crest; of the trough | 88 % (79–100); 87 % | 85 % |
| the same behind a high-pass at 0.3 Hz, stated; unstated | 87; 76 % | |
| stimuli a minute in N3 | 7.5–15 | at least 6 |
| stimuli in wake or REM with the gate: spindles; slow waves | 1.4 % (0–**7**); 1.8 % (0–**4**) | 2 % |
| N2 and N3 with an open gate: all; the night; the other five | **78**; **67**; 89–94 % | 80 % |
| the same in N2 of 14 other sleepers; in their wake | 81 % (**24**–98); 0 % | 80 % |
| gate closed within 2 s, in those: arousals; splices to quiet wake | **84**; **43** % | all |
| bursts in 10 channels with `"beta"`: F1, median delay | **0.75**, 96 ms | 0.8, 100 ms |
| the same in the offline peak's band | **0.79**, **110** ms | |
| F1 of both if a hit must come within 100 ms | 0.43; 0.30 | |

Detection (`stream_detection`) is against both scorers. A hit is the first announcement inside a
labelled spindle, and the delay counts from its onset. The target, an F1 of 0.60 at 0.45 s, is missed.

| `threshold` | 2.5 | 3 | 3.5 | 4 | 4.7 (default) | 5.5 | 6.5 | 8 |
|---|---|---|---|---|---|---|---|---|
| F1 | 0.31 | 0.40 | 0.48 | 0.53 | **0.57** | 0.57 | 0.54 | 0.39 |
| precision | 0.20 | 0.27 | 0.35 | 0.42 | 0.53 | 0.62 | 0.71 | 0.72 |
| recall | 0.80 | 0.81 | 0.78 | 0.70 | 0.62 | 0.53 | 0.44 | 0.26 |
| median delay, s | 0.42 | 0.46 | 0.49 | 0.52 | **0.53** | 0.57 | 0.61 | 0.61 |

Simulated: values in fours are for decays of 1, 2, 4 and 8 per second, at 9.55 Hz over a power law
(`stream_kernel`, `stream_phase`, `stream_replay`).

| what | measured | target |
|---|---|---|
| state per channel, 8 channels at 250 Hz, largest named band | 3,018 bytes; 3,709 with every option but a protocol, and **4,976** with that | at most 4 KiB |
| error of ln(decay) in 60 s, over the Cramér–Rao bound | 1.27, 1.13, 1.16, 1.22 | at most 1.4 |
| median bias of decay | −0.6, −0.5, −0.1, −3.1 % | under 10 % |
| coverage of its 95 % interval | 96, 97, 97, 97 % | |
| `has_peak` on the background alone | 1.5 % | |
| throughput, 64 channels, one thread, with fits and contrast, chunks of 1 s | 104 million samples/s | at least 20 |
| circular SD of the phase | 45.1, 51.9, 59.8, 68.2° | under the next row |
| the same for the endpoint-corrected Hilbert transform at 8–12 Hz | 49.4, 56.5, 67.6, 82.7° | |
| the same with its filter tuned on the true phase | 45.3, 52.0, 60.0, 68.7° | |
| coverage of the 95 % margin of the phase | 95, 95, 95, 95 % | 95 % |
| growth of memory from the second to the eighth hour of a replay of 8 channels | 2 MiB, of 205 | flat |

The view (`xvfb-run -a python -m benchmarks.stream_view`) is measured with Tk on two cores, on 8 channels
of simulated sleep. The slow window takes 0.3 s to draw a frame, during a minute in real time.

| what | no window | slow window | the same, if the run's own process drew it |
|---|---|---|---|
| stimuli given | 28 | 28 | 26 |
| `sent - planned`: median, longest | 0.10, 0.22 ms | 0.09, 0.28 ms | 0.10, 2.2 ms |

From the second to the eighth hour of a replay with 11,000 decisions, neither the run (265 MiB) nor
the window's process (214 MiB) grows.
