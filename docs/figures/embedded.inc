## Firmware

Every figure comes from emulation, with GCC 12, by `make size`, which runs `firmware_budget`. Each covers the whole firmware, on 8
channels at 250 Hz.

The Pico runs at 125 MHz in rp2040js, on sleep from DREAMS (Devuyst et al., 2011), with a trigger and a
fit every 5 s.

what | measured | target
---|---|---
samples lost | 0 | 0
records against the host's | equal, bit for bit | equal
load | 23 %; 55 % in the busiest second |
data-ready to the pin, longest of 17 | 1.22 ms | 2
the same, for a simulated burst on all channels during a fit | 1.51 ms | 2

The Cortex-M4F runs in QEMU 7.2, which counts instructions and not cycles. Its signal is simulated,
with a window of 60 s every 10 s. It takes 56.6 KiB of flash, against a limit of 64.

what | alpha | sigma | sigma, with a trigger at a phase
---|---|---|---
RAM with the stack, KiB (target) | 29.9 (32) | 31.4 (32) | 33.7 (40)
instructions per sample and channel (target) | 235 (250) | 244 (250) | 366 (400)

With a protocol on all 8 channels, the M4F needs 44 KiB of RAM, and the Pico loses no sample. Channels
that the trigger does not use cost no further instructions.

what | spindles in NREM | slow waves in NREM | bursts
---|---|---|---
M4F: instructions per sample and channel | 429 | 576 | 1,017
Pico: load between fits | 18 % | 22 % | 32 %

Without one, the longest call takes 140,000 instructions, and finishing all fits at a gap 1.3 million. A Cortex-M0
takes 3,910 per sample and channel, and 3 million in its longest call.
