/* The board layer. A port is one file in ports/ that defines everything in the first
 * part, and has a line "#define BOARD_FLASH address", which the Makefile reads. The RAM is
 * taken to be at 0x20000000. Each STATUS message tells the time awake, the longest call
 * and the stack used on the board. */
#ifndef BOARD_H
#define BOARD_H

#include "ads1299.h"

#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))
#define BOARD_TICK (-1)   /* the number of SysTick for board_interrupt */
#define BOARD_TICK_HZ 250 /* its rate, during a run */

/* Leave at 0 what the board does not have. */
typedef struct {
    uint32_t clock_hz; /* of the core, in whole MHz */
    int uart_irq;      /* raised while a received byte waits */
    /* A converter that the port drives by itself, */
    float sfreq, volts_per_count;
    uint32_t n_channels;
    /* or an ADS1299, with its bus and its settings filled in. */
    ads1299 *chip;
    /* Have firmware_alarm called so soon. Without this, SysTick is borrowed for it. */
    void (*set_alarm)(uint32_t microseconds);
    uint32_t uart_backlog;       /* µs to sleep, by the alarm, while the UART's FIFO is full */
    void (*feed_watchdog)(void); /* which must allow 3 s */
} board_info;

/* Set up the clock, the UART with its receive interrupt, the pin and the converter. */
board_info board_init(void);

/* Neither may wait. They return -1 if no byte has come, and 0 if the UART is busy. */
int board_uart_get(void);
int board_uart_put(uint8_t byte);

/* Set the trigger pin. */
void board_trigger(int on);

/* Start or stop the converter's interrupts. */
void board_acquire(int on);

/* Every interrupt but the UART's. */
void board_interrupt(int irq);

/* What a port may call. */

/* Read an ADS1299's frame, when its DRDY has fallen. */
void firmware_data_ready(void);

/* For another converter: queue one 24-bit big-endian count per channel. If the ring is
 * full, the sample becomes part of a gap. */
void firmware_sample(const uint8_t *counts);

void firmware_alarm(void);
void cpu_enable_irq(int irq);

#endif
