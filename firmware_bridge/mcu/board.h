/* The board layer. A port is one file in ports/ that defines everything in the first
 * part, and has a line "#define BOARD_FLASH address", which the Makefile reads. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))
#define BOARD_TICK (-1)   /* the number of SysTick for board_interrupt */
#define BOARD_TICK_HZ 250 /* its rate, during a run */

typedef struct {
    uint32_t clock_hz; /* of the core, in whole MHz */
    int uart_irq;      /* raised while a received byte waits */
    /* The converter. All three are 0 if there is none. */
    float sfreq, volts_per_count;
    uint32_t n_channels;
} board_info;

/* Set up the clock, the UART with its receive interrupt, the pin and the converter. */
board_info board_init(void);

/* Neither may wait. They return -1 if no byte has come, and 0 if the UART is busy. */
int board_uart_get(void);
int board_uart_put(uint8_t byte);

/* The pin is high from a spindle's announced start until no channel has one. */
void board_trigger(int on);

/* Start or stop the converter. */
void board_acquire(int on);

/* Every interrupt but the UART's. Call firmware_sample for each conversion. */
void board_interrupt(int irq);

/* What a port may call. */

/* Queue one 24-bit big-endian count per channel: an ADS1299's frame after its three
 * bytes of status. If the ring is full, the sample becomes part of a gap. */
void firmware_sample(const uint8_t *counts);

void cpu_enable_irq(int irq);

#endif
