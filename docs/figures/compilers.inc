## Processors and compilers

Many laptops have AVX2, whose vectors are half as wide as those of AVX-512. These times are of two cores of an
older AMD EPYC (Zen 3) with AVX2 alone. We lose more there than YASA does. The ranges are over two runs.

| what | measured | target | benchmark |
|---|---|---|---|
| the night, read and detected: times faster than a YASA script (0.7–0.8 s against 25–26 s) | **31–38** | ≥ 60 | `sleep_study` |
| `analyze`, with and without a report: the same (8.4–9.0 s and 5.9–6.3 s against 28–29 s) | **3.2–3.5; 4.5–5.0** | ≥ 5; ≥ 8 | |
| one channel, times faster than YASA: `contrast`; with a heartbeat; `envelope` | 45; **24**; 27 | ≥ 30; ≥ 30; ≥ 10 | `spindles_speed` |
| slow waves: the same | **4–6** | ≥ 10 | `slow_waves` |
| a projection, times faster than specparam: real; simulated spectra | **5.2; 3.7** | ≥ 6 | `twin_projection` |
| the switching fit of the night: one thread; two | **4.2 s; 2.7 s** | 2 s | `twin_switching` |
| coupling of all 361 pairs of a night | 163 s | 3 min | `coupling_speed` |
| the gain of two threads on 128 channels, over that of hashing | **0.83** | ≥ 0.85 | `dense_night` |

`compilers` times the kernel alone, in seven analyses of a real night. The target
is that zig's build takes at most 1.15 times as long as that of GCC 12. Both find the same events.

| vectors | spindles | slow waves | fit | switching fit | track | coupling | live |
|---|---|---|---|---|---|---|---|
| AVX-512 | 0.95 | 1.05 | 1.10 | 1.13 | 0.98 | 1.07 | 1.02 |
| AVX2 | 1.00 | 1.04 | 0.93 | 1.00 | 1.01 | 1.01 | 0.90 |

The times with AVX-512, here and above, are of a kernel without the loops of `csrc/offline/vector.h`.
Those loops have been timed with AVX2 alone.
