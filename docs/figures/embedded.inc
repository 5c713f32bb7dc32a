## Firmware

Every figure comes from emulation: QEMU 7.2 with `-icount`, and GCC 12. Instructions are not cycles.
The signal is simulated, 8 channels at 250 Hz, with one band and a window of 60 s every 10 s. Counts
cover the whole firmware: interrupts, conversion, fits and output. Pairs are for alpha and sigma.

| what | measured | target | command |
|---|---|---|---|
| RAM, stack included | 32 KiB as linked: 3,584 bytes of stack, of which 3,016 were used; 4,916 of buffers; 24,264 for the tracker, which needs 21,912 and 23,488 | at most 40 KiB; goal 32 | `make size` |
| flash | 42.1 KiB | at most 48 KiB | the same |
| Cortex-M4F, instructions per sample and channel | 255 and 277 | at most 500; goal 250 | the same |
| the longest call | 183,000 and 186,000 instructions | | the same |
| finishing 8 fits at once, at a gap or a stop | 1.3 and 1.4 million | | the same |
| Cortex-M0, instructions per sample and channel | 8,560 and 9,340 | | the same |
| its longest call | 5.0 and 5.2 million | | the same |
| records against the host's: two M4F boards, M0, and the Pi program on aarch64 and armhf | equal, bit for bit | estimates within 1e-4 | `make test ARGS=tests/firmware` |
