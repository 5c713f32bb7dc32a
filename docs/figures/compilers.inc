## Compilers

`python -m benchmarks.compilers` times the kernel alone, in seven analyses of a real night. The target
is that zig's build takes at most 1.15 times as long as that of GCC 12. Both find the same events.

| vectors | spindles | slow waves | fit | switching fit | track | coupling | live |
|---|---|---|---|---|---|---|---|
| AVX-512 | 0.95 | 1.05 | 1.10 | 1.13 | 0.98 | 1.07 | 1.02 |
| AVX2 | 0.73 | 0.75 | 0.99 | 1.03 | 0.90 | 1.09 | 0.94 |
