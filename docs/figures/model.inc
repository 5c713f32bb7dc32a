## Coupled foci

Fig. 6 of Sun et al., from `python -m benchmarks.model_coupled`. A focus at 75 rad/s drives one at
50 rad/s, both with a decay of 1 per second, in 50 simulated trials of 20 min for each coupling.

| coupling ε (1/s) | 0 | 5 | 10 | 20 | 30 | 40 | 60 | 80 |
|---|---|---|---|---|---|---|---|---|
| slow spindles, % | 100 | 100 | 99 | 84 | 71 | 63 | 54 | 49 |
| mixed, % | 0 | 0 | 1 | 6 | 10 | 11 | 12 | 12 |
| fast, % | 0 | 0 | 0 | 10 | 20 | 26 | 34 | 38 |
| trials whose order passes the runs test as random, % | | | 84 | 66 | 64 | 60 | 54 | 54 |

Slow spindles give way to fast ones and the mixed share levels off, as in the paper. Unlike the
paper's, where 90 % pass, the order is often not random. The paper does not state its foci.
