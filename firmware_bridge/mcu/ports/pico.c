/* A Raspberry Pi Pico (RP2040) at 125 MHz, with an ADS1299 on SPI0 and the link on UART0.
 * Written from the data sheet and the SDK's register files, and run only in rp2040js. */
#include "board.h"

enum { TX = 0, RX = 1, TRIGGER = 15, MISO = 16, CS = 17, SCK = 18, MOSI = 19, DRDY = 20, LED = 25 };

#define CLOCK_HZ 125000000u
#define BAUD 115200u
#define WATCHDOG_SECONDS 4u

/* Writing to these aliases of a register sets or clears bits. */
#define SET(address) REGISTER((address) + 0x2000u)
#define CLEAR(address) REGISTER((address) + 0x3000u)

#define CLK_REF_CTRL 0x40008030u
#define CLK_REF_SELECTED 0x40008038u
#define CLK_SYS_CTRL 0x4000803cu
#define CLK_SYS_SELECTED 0x40008044u
#define CLK_PERI_CTRL 0x40008048u
#define RESETS 0x4000c000u
#define RESETS_DONE 0x4000c008u
#define PSM_WDSEL 0x40010008u
#define GPIO_CTRL(pin) (0x40014004u + 8u * (pin))
#define GPIO_INTR(pin) (0x400140f0u + 4u * ((pin) / 8))
#define GPIO_INTE(pin) (0x40014100u + 4u * ((pin) / 8))
#define GPIO_FALLS(pin) (4u << 4 * ((pin) % 8))
#define PAD(pin) (0x4001c004u + 4u * (pin))
#define XOSC_CTRL 0x40024000u
#define XOSC_STATUS 0x40024004u
#define XOSC_STARTUP 0x4002400cu
#define PLL_CS 0x40028000u
#define PLL_PWR 0x40028004u
#define PLL_FBDIV 0x40028008u
#define PLL_PRIM 0x4002800cu
#define UART_DR 0x40034000u
#define UART_FR 0x40034018u
#define UART_IBRD 0x40034024u
#define UART_FBRD 0x40034028u
#define UART_LCR_H 0x4003402cu
#define UART_CR 0x40034030u
#define UART_IMSC 0x40034038u
#define SPI_CR0 0x4003c000u
#define SPI_CR1 0x4003c004u
#define SPI_DR 0x4003c008u
#define SPI_SR 0x4003c00cu
#define SPI_CPSR 0x4003c010u
#define TIMER_ALARM0 0x40054010u
#define TIMER_RAWL 0x40054028u
#define TIMER_INTR 0x40054034u
#define TIMER_INTE 0x40054038u
#define WATCHDOG_CTRL 0x40058000u
#define WATCHDOG_LOAD 0x40058004u
#define WATCHDOG_TICK 0x4005802cu
#define SIO_IN 0xd0000004u
#define SIO_OUT_SET 0xd0000014u
#define SIO_OUT_CLEAR 0xd0000018u
#define SIO_OE_SET 0xd0000024u

enum { IO_BANK0 = 1 << 5, PADS_BANK0 = 1 << 8, PLL_SYS = 1 << 12 }; /* RESETS */
enum { SPI0 = 1 << 16, TIMER = 1 << 21, UART0 = 1 << 22 };
enum { TIMER_IRQ = 0, GPIO_IRQ = 13, UART_IRQ = 20 };
enum { AS_SPI = 1, AS_UART = 2, AS_SIO = 5 };          /* GPIO_CTRL */
enum { PULL_DOWN = 0x56, PULL_UP = 0x5a };             /* PAD, with its input enabled */
enum { RX_EMPTY = 1 << 4, TX_FULL = 1 << 5 };          /* UART_FR */
enum { SPI_RECEIVED = 1 << 2 };                        /* SPI_SR */

static void await(uint32_t address, uint32_t bits) {
    while ((REGISTER(address) & bits) != bits) continue;
}

static void restart(uint32_t blocks) {
    SET(RESETS) = blocks;
    CLEAR(RESETS) = blocks;
    await(RESETS_DONE, blocks);
}

/* The crystal's 12 MHz, times 125, over 6 and over 2. */
static void start_clocks(void) {
    REGISTER(XOSC_STARTUP) = 6 * 47; /* 6 ms, in units of 256 periods */
    REGISTER(XOSC_CTRL) = 0xfabu << 12 | 0xaa0; /* enabled, for 1 to 15 MHz */
    await(XOSC_STATUS, 1u << 31);
    CLEAR(CLK_SYS_CTRL) = 1; /* off the PLL, where a reset of the core alone leaves it */
    await(CLK_SYS_SELECTED, 1);
    REGISTER(CLK_REF_CTRL) = 2; /* the crystal */
    await(CLK_REF_SELECTED, 1 << 2);
    restart(PLL_SYS);
    REGISTER(PLL_CS) = 1;
    REGISTER(PLL_FBDIV) = 125;
    CLEAR(PLL_PWR) = 0x21; /* power the oscillator */
    await(PLL_CS, 1u << 31);
    REGISTER(PLL_PRIM) = 6 << 16 | 2 << 12;
    CLEAR(PLL_PWR) = 0x08;      /* and the dividers */
    REGISTER(CLK_SYS_CTRL) = 0; /* choose this PLL first, and then switch to it */
    REGISTER(CLK_SYS_CTRL) = 1;
    await(CLK_SYS_SELECTED, 1 << 1);
    REGISTER(CLK_PERI_CTRL) = 1 << 11;     /* enabled, from the core's clock */
    REGISTER(WATCHDOG_TICK) = 1 << 9 | 12; /* 1 MHz, for the timer too */
}

static void assign(uint32_t pin, uint32_t function, uint32_t pad) {
    REGISTER(PAD(pin)) = pad;
    REGISTER(GPIO_CTRL(pin)) = function;
}

static void start_pins(void) {
    REGISTER(SIO_OUT_CLEAR) = 1u << TRIGGER | 1u << LED;
    REGISTER(SIO_OUT_SET) = 1u << CS;
    REGISTER(SIO_OE_SET) = 1u << TRIGGER | 1u << LED | 1u << CS;
    assign(TRIGGER, AS_SIO, PULL_DOWN), assign(LED, AS_SIO, PULL_DOWN);
    assign(CS, AS_SIO, PULL_UP), assign(DRDY, AS_SIO, PULL_UP);
    assign(MISO, AS_SPI, PULL_DOWN), assign(SCK, AS_SPI, PULL_DOWN),
        assign(MOSI, AS_SPI, PULL_DOWN);
    assign(TX, AS_UART, PULL_UP), assign(RX, AS_UART, PULL_UP);
}

static void start_uart(void) {
    const uint32_t divisor = (4 * CLOCK_HZ + BAUD / 2) / BAUD; /* in 64ths */
    REGISTER(UART_IBRD) = divisor / 64;
    REGISTER(UART_FBRD) = divisor % 64;
    REGISTER(UART_LCR_H) = 3 << 5 | 1 << 4; /* 8N1, with the FIFOs */
    REGISTER(UART_IMSC) = 1 << 6 | 1 << 4;  /* interrupt for a few bytes, and for many */
    REGISTER(UART_CR) = 1 << 9 | 1 << 8 | 1;
}

static void start_spi(void) {
    REGISTER(SPI_CPSR) = 2;
    REGISTER(SPI_CR0) = 19 << 8 | 1 << 7 | 7; /* 125 MHz / 2 / 20, mode 1, 8 bits */
    REGISTER(SPI_CR1) = 1 << 1;
}

/* The counter falls by two at each tick, which is the RP2040's erratum E1. */
static void feed_watchdog(void) { REGISTER(WATCHDOG_LOAD) = 2000000 * WATCHDOG_SECONDS; }

static void wait(void *context, uint32_t microseconds) {
    (void)context;
    for (const uint32_t start = REGISTER(TIMER_RAWL); REGISTER(TIMER_RAWL) - start <= microseconds;)
        if (microseconds >= 10000) __asm__ volatile("wfi"); /* until SysTick */
}

static void transfer(void *context, uint8_t *bytes, size_t length) {
    REGISTER(SIO_OUT_CLEAR) = 1u << CS;
    for (size_t i = 0; i < length; i++) {
        REGISTER(SPI_DR) = bytes[i];
        await(SPI_SR, SPI_RECEIVED);
        bytes[i] = (uint8_t)REGISTER(SPI_DR);
    }
    wait(context, 3);
    REGISTER(SIO_OUT_SET) = 1u << CS;
}

static int is_ready(void *context) {
    (void)context;
    return !(REGISTER(SIO_IN) >> DRDY & 1);
}

/* The alarm rings when the timer equals it, so it must not lie in the past. */
static void set_alarm(uint32_t microseconds) {
    REGISTER(TIMER_ALARM0) = REGISTER(TIMER_RAWL) + (microseconds < 2 ? 2 : microseconds);
}

board_info board_init(void) {
    static ads1299 chip = {{transfer, wait, is_ready, NULL}, ADS1299_DEFAULTS, 0};
    const board_info info = {.clock_hz = CLOCK_HZ, .uart_irq = UART_IRQ, .chip = &chip,
                             .set_alarm = set_alarm, .uart_backlog = 2000,
                             .feed_watchdog = feed_watchdog};
    start_clocks();
    restart(IO_BANK0 | PADS_BANK0 | SPI0 | TIMER | UART0);
    start_uart();
    start_spi();
    start_pins();
    REGISTER(TIMER_INTE) = 1;
    cpu_enable_irq(TIMER_IRQ);
    cpu_enable_irq(GPIO_IRQ);
    REGISTER(PSM_WDSEL) = 0x1fffc; /* the watchdog resets all but the two oscillators */
    feed_watchdog();
    SET(WATCHDOG_CTRL) = 1u << 30;
    return info;
}

int board_uart_get(void) {
    return REGISTER(UART_FR) & RX_EMPTY ? -1 : (int)(REGISTER(UART_DR) & 0xff);
}

int board_uart_put(uint8_t byte) {
    if (REGISTER(UART_FR) & TX_FULL) return 0;
    REGISTER(UART_DR) = byte;
    return 1;
}

void board_trigger(int on) {
    REGISTER(on ? SIO_OUT_SET : SIO_OUT_CLEAR) = 1u << TRIGGER | 1u << LED;
}

void board_acquire(int on) {
    REGISTER(GPIO_INTE(DRDY)) = 0;
    REGISTER(GPIO_INTR(DRDY)) = GPIO_FALLS(DRDY);
    if (on) REGISTER(GPIO_INTE(DRDY)) = GPIO_FALLS(DRDY);
}

void board_interrupt(int irq) {
    if (irq == GPIO_IRQ && REGISTER(GPIO_INTR(DRDY)) & REGISTER(GPIO_INTE(DRDY))) {
        REGISTER(GPIO_INTR(DRDY)) = GPIO_FALLS(DRDY);
        firmware_data_ready();
    } else if (irq == TIMER_IRQ) {
        REGISTER(TIMER_INTR) = 1;
        firmware_alarm();
    }
}
