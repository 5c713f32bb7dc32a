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

/* Sleep with SysTick, and so the clock, stopped. */
void cpu_sleep_deeply(void);

/* The most bytes of stack that have been used. */
uint32_t cpu_stack_used(void);

static inline void cpu_mask(void) { __asm__ volatile("cpsid i" ::: "memory"); }
static inline void cpu_unmask(void) { __asm__ volatile("cpsie i" ::: "memory"); }

/* Until an interrupt is pending, masked or not. */
static inline void cpu_sleep(void) { __asm__ volatile("wfi" ::: "memory"); }

/* Keep the compiler from moving memory accesses across this point. */
static inline void cpu_barrier(void) { __asm__ volatile("" ::: "memory"); }

/* In main.c. */
void firmware_main(void);
void firmware_receive(void);

#endif
