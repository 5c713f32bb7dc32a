## Cohorts

`ouspindles batch` with the `sleep` preset in two processes, from `python -m benchmarks.cohort`. Each
simulated night is one channel of 8 h at 100 Hz, with a hypnogram. Memory is the peak of the command
and its workers together.

| what | 10 nights | 100 nights | ratio | target |
|---|---|---|---|---|
| time | 17 s | 137 s | 8.2 | at most 11 |
| memory | 676 MiB | 695 MiB | 1.03 | at most 1.2 |
| a rerun with nothing to do | | 5.8 s | | |

### Comparisons

From `python -m benchmarks.study`. Each row is 1,000 simulated null cohorts, with five measures that are
medians over 19 correlated, Gaussian channels. The targets are at most 7 % false findings at 0.05, and
intervals that cover at least 93 %. The rates per cohort and per map have a standard error of 0.7 %.

| subjects | tests with p ≤ 0.05 | cohorts with a finding after the FDR | maps with a cluster | intervals that cover |
|---|---|---|---|---|
| 12 and 12 | 5.3 % | 6.6 % | 6.0 % | 94.7 % |
| 8 and 24, with SDs of 3 and 1 | 5.8 % | **7.1 %** | 6.4 % | 94.2 % |
| 10 and 20, those SDs, 12 years apart; adjusted for age and sex | 4.8 % | 4.3 % | 5.0 % | 95.2 % |
| 14 in three conditions, 20 % of nights missing | 4.8 % | 4.8 % | 4.7 % | 95.2 % |
| 12 and 20 in two conditions; those SDs and ages, 15 % missing; adjusted | 4.5 % | 2.2 % | 4.8 % | 95.5 % |

With 150 independent measures, 4.4 % of the first row's cohorts have a finding after the FDR, and **10 %**
of the second's: there, Welch's smallest p-values are too small.

| what | measured | target |
|---|---|---|
| a planted difference of 1, between 20 and 20 who are 12 years apart | 1.01; 95.5 % of intervals cover | 93 % |
| 1.5 SD planted on 6 of 19 channels, in 100 such cohorts | a cluster in 90 %; it holds 86 % of those channels and 3 % of the others | |
| the group step with its report, on one core: 1,000 simulated subjects in two groups and two conditions, 19 channels, 980 comparisons | 21 s, 0.54 GB | 60 s, 1 GB |

In the 14 sleepers of ml_nrem, N2 has 2.2 more spindles a minute than wake (95 % interval 1.3 to 3.1). One
cluster (p = 0.001) holds 26 of the 30 channels: all but O1, O2, P7 and P8, where waking alpha is strongest.
The difference is largest at F3 and FC3, and t at Pz.
