#include "cpu.h"

#include <string.h>

#include "firmware.h"

#define SYST_CSR REGISTER(0xe000e010)
#define SYST_RVR REGISTER(0xe000e014)
#define SYST_CVR REGISTER(0xe000e018)
#define NVIC_ISER 0xe000e100u
#define NVIC_ICER 0xe000e180u
#define ICSR REGISTER(0xe000ed04)
#define AIRCR REGISTER(0xe000ed0c)
#define SHPR3 REGISTER(0xe000ed20)
#define CPACR REGISTER(0xe000ed88)
#define TICK_OFF 6u /* with its interrupt, from the core's clock */
#define TICK_ON 7u
#define TICK_PENDING (1u << 26)
#define PEND_SERVICE (1u << 28)
#define SERVICE_LAST (0xffu << 16) /* the priority of PendSV */
#define SHORTEST 200u /* cycles, of a countdown */
#define PAINT 0xa5c3a5c3u

extern uint32_t stack_start[], stack_end[];
extern uint8_t data_load[], data_start[], data_end[], bss_start[], bss_end[];

static uint32_t period;
static volatile uint32_t ticks, turns; /* the second counts the overflows of the first */
static uint32_t offset, length; /* of SysTick's present countdown, within the tick */
static int uart_irq;

static void write_irq_bit(uint32_t base, int irq) {
    REGISTER(base + 4 * ((uint32_t)irq / 32)) = 1u << (uint32_t)irq % 32;
}

void cpu_enable_irq(int irq) { write_irq_bit(NVIC_ISER, irq); }
void cpu_disable_irq(int irq) { write_irq_bit(NVIC_ICER, irq); }

void cpu_start(const board_info *board) {
    length = period = board->clock_hz / BOARD_TICK_HZ;
    uart_irq = board->uart_irq;
    SHPR3 = SERVICE_LAST;
    SYST_RVR = period - 1;
    SYST_CVR = 0;
    SYST_CSR = TICK_ON;
    cpu_enable_irq(uart_irq);
}

/* SysTick counts down, and its interrupt becomes pending as it reaches 0. */
static uint32_t since_tick(void) {
    uint32_t left = SYST_CVR;
    if (!(ICSR & TICK_PENDING)) return left ? offset + length - left : offset;
    left = SYST_CVR;
    return offset + length + (left ? period - left : 0);
}

/* End the countdown this far into the tick, unless it ends about then or sooner. Each
 * time the clock loses the few cycles that this takes. */
static void count_down_to(uint32_t end) {
    const uint32_t now = since_tick();
    if (end < now + SHORTEST) end = now + SHORTEST;
    if (end >= offset + length) return;
    offset = now;
    length = end - now;
    SYST_RVR = length - 1;
    SYST_CVR = 0;
    while (SYST_CVR == 0) continue; /* until it has taken the short length */
    SYST_RVR = period - 1;
}

void cpu_set_alarm(uint32_t microseconds) {
    count_down_to(since_tick() + microseconds * (period / (1000000 / BOARD_TICK_HZ)));
}

uint32_t cpu_clock(void) { return ticks * period + since_tick(); }

uint64_t cpu_microseconds(void) {
    const uint32_t each = 1000000 / BOARD_TICK_HZ;
    uint32_t masked;
    __asm__ volatile("mrs %0, primask" : "=r"(masked));
    cpu_mask();
    const uint64_t whole = (uint64_t)turns << 32 | ticks;
    const uint32_t cycles = since_tick();
    if (!masked) cpu_unmask();
    return whole * each + cycles / (period / each);
}

void cpu_defer(void) { ICSR = PEND_SERVICE; }

void cpu_sleep_deeply(void) {
    SYST_CSR = TICK_OFF;
    cpu_sleep();
    SYST_CSR = TICK_ON;
}

uint32_t cpu_stack_used(void) {
    const uint32_t *word = stack_start;
    while (word < stack_end && *word == PAINT) word++;
    return 4 * (uint32_t)(stack_end - word);
}

/* For newlib's sqrtf without an FPU, which would link in 1 KiB of variables. */
int *__errno(void) {
    static int number;
    return &number;
}

void cpu_reset(void) {
    cpu_mask();
#ifdef __ARM_FP
    CPACR |= 0xfu << 20;
    __asm__ volatile("dsb\n\tisb" ::: "memory");
#endif
    memmove(data_start, data_load, (size_t)(data_end - data_start));
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    uint32_t *in_use;
    __asm__ volatile("mov %0, sp" : "=r"(in_use));
    for (volatile uint32_t *word = stack_start; word < in_use; word++) *word = PAINT;
    firmware_main();
}

/* The host sees the reset, and starts a new run. */
static void fault(void) {
    board_trigger(0);
    AIRCR = 0x05fa0004;
    for (;;) continue;
}

static void tick(void) {
    offset += length;
    length = period;
    const int is_whole = offset >= period; /* or else it is an alarm */
    if (is_whole) {
        offset -= period;
        if (++ticks == 0) turns++;
    }
    if (offset) count_down_to(period);
    if (pin_is_active(&firmware.pin)) firmware_alarm();
    if (is_whole) board_interrupt(BOARD_TICK);
}

static void external(void) {
    int exception;
    __asm__ volatile("mrs %0, ipsr" : "=r"(exception));
    if (exception - 16 == uart_irq)
        firmware_receive();
    else
        board_interrupt(exception - 16);
}

#define FOUR(x) x, x, x, x
#define THIRTY_TWO(x) FOUR(FOUR(x)), FOUR(FOUR(x))

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[15 + 128])(void);
} vectors = {stack_end,
             {cpu_reset, FOUR(fault), FOUR(fault), FOUR(fault), firmware_hurry, tick,
              FOUR(THIRTY_TWO(external))}};
