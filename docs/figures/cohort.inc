## Cohorts

`ouspindles batch` with the `sleep` preset in two processes, from `python -m benchmarks.cohort`. Each
simulated night is one channel of 8 h at 100 Hz, with a hypnogram. Memory is the peak of the command
and its workers together. These runs lacked the preset's slow waves and twin, so read the ratios.

| what | 10 nights | 100 nights | ratio | target |
|---|---|---|---|---|
| time | 38 s | 335 s | 8.8 | at most 11 |
| memory | 866 MiB | 875 MiB | 1.01 | at most 1.2 |
| a rerun with nothing to do | | 10.5 s | | |
