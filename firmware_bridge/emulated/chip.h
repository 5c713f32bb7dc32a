/* An emulated ADS1299, which holds its driver to the data sheet. It shares no code with
 * the driver. Times are in nanoseconds since power-on.
 *
 * It plays a tape, which chip.py writes, round and round from each START. Each broken
 * rule is a line on standard error that begins with "ADS1299:". */
#ifndef CHIP_H
#define CHIP_H

#ifdef __cplusplus
extern "C" {
#endif

void chip_power_on(const char *tape);
void chip_select(int selected, double time);

/* One byte, whose first bit comes at this time. Returns what the chip sends. */
int chip_exchange(int byte, double time, double hertz, int spi_mode);

/* When DRDY falls next, or infinity. Call chip_convert then. That returns 0 if it did not
 * fall after all, and 2 if the tape says that the reader is to miss this frame. */
double chip_next(void);
int chip_convert(void);
int chip_is_ready(void);

#ifdef __cplusplus
}
#endif

#endif
