/* What every Cortex-M has: start-up, interrupts, sleep and SysTick. */
#ifndef CPU_H
#define CPU_H

#include "board.h"

/* The RAM that the linker has left over. */
extern uint8_t spare_start[], spare_end[];

void cpu_start(const board_info *board);
void cpu_disable_irq(int irq);

/* Cycles, modulo 2^32. Interrupts must be masked. */
uint32_t cpu_clock(void);

/* Since the start, but for deep sleep. */
uint64_t cpu_microseconds(void);

/* Call firmware_alarm so soon, within one tick. Interrupts must be masked. */
void cpu_set_alarm(uint32_t microseconds);

/* Call firmware_hurry below every interrupt, and above the main loop. */
void cpu_defer(void);

/* Sleep with SysTick, and so the clock, stopped. */
void cpu_sleep_deeply(void);

/* The most bytes of stack that have been used. */
uint32_t cpu_stack_used(void);

static inline void cpu_mask(void) { __asm__ volatile("cpsid i" ::: "memory"); }
static inline void cpu_unmask(void) { __asm__ volatile("cpsie i" ::: "memory"); }

/* Until an interrupt is pending, masked or not. */
static inline void cpu_sleep(void) { __asm__ volatile("wfi" ::: "memory"); }

/* In main.c. */
void firmware_main(void);
void firmware_receive(void);

#endif
