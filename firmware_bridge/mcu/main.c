/* The firmware on a bare Cortex-M. Interrupts fill the rings of samples and of received
 * bytes, and time the pin. The main loop empties the rings, and sleeps otherwise. */
#include "cpu.h"
#include "firmware.h"

#define INBOX 256 /* bytes, which the host counts on when it sends samples */

static struct {
    volatile uint32_t head, tail;
    uint8_t bytes[INBOX];
} inbox;
static struct {
    uint64_t busy; /* cycles */
    uint32_t longest, since;
} load;

static board_info board;

/* The pin */

uint64_t device_now(void) { return cpu_microseconds(); }

void device_lock(void) { cpu_mask(); }

void device_unlock(void) {
    if (pin_is_active(&firmware.pin)) {
        const uint64_t now = device_now(), left = pin_serve(&firmware.pin, now) - now;
        if (left <= 1000000 / BOARD_TICK_HZ) board.set_alarm((uint32_t)left);
    }
    cpu_unmask();
}

void firmware_alarm(void) {
    device_lock();
    device_unlock();
}

/* Samples */

void firmware_sample(const uint8_t *counts) {
    firmware_keep(counts, 0, 0, firmware_wants_stamp() ? (uint32_t)device_now() : 0);
    if (DEVICE_URGENT) cpu_defer();
}

void firmware_data_ready(void) {
    firmware_edges.stamp = (uint32_t)device_now();
    firmware_edges.count++;
    converter_read();
    if (DEVICE_URGENT) cpu_defer();
}

/* The host's bytes */

/* A byte that finds no room stays in the UART, so that flow control can hold the rest. */
void firmware_receive(void) {
    while (inbox.head - inbox.tail < INBOX) {
        const int byte = board_uart_get();
        if (byte < 0) return;
        inbox.bytes[inbox.head % INBOX] = (uint8_t)byte;
        firmware_barrier();
        inbox.head++;
    }
    cpu_disable_irq(board.uart_irq);
}

static void take_bytes(void) {
    for (int complete = 0; !complete && inbox.tail != inbox.head;) {
        firmware_barrier();
        const uint8_t byte = inbox.bytes[inbox.tail % INBOX];
        firmware_barrier();
        inbox.tail++;
        cpu_enable_irq(board.uart_irq);
        complete = firmware_hear(byte);
    }
}

/* The main loop */

void firmware_measure(ous_wire_status *status) {
    const uint32_t megahertz = board.clock_hz / 1000000;
    if (status->state != OUS_WIRE_IDLE && status->count == 0) {
        cpu_mask();
        load.busy = load.longest = 0;
        load.since = cpu_clock();
        cpu_unmask();
    }
    status->busy = load.busy / megahertz;
    status->longest = load.longest / megahertz;
    if (firmware.to_status != (uint32_t)status->settings.config.sfreq || !status->state ||
        !status->count)
        status->stack = cpu_stack_used(); /* which takes too long to do every second */
}

/* Sleep unless there is work. Handlers run after the mask is lifted, so they count as busy. */
static void rest(void) {
    cpu_mask();
    int idle = !firmware_has_work() && inbox.tail == inbox.head;
    if (idle && firmware_is_sending()) {
        idle = board.uart_backlog && !pin_is_active(&firmware.pin);
        if (idle) board.set_alarm(board.uart_backlog);
    }
    const int needs_ticks = firmware.status.state != OUS_WIRE_IDLE || board.feed_watchdog;
    const uint32_t now = cpu_clock(), took = now - load.since;
    if (idle) needs_ticks ? cpu_sleep() : cpu_sleep_deeply();
    load.since = idle ? cpu_clock() : now;
    load.busy += took;
    if (took > load.longest) load.longest = took;
    cpu_unmask();
}

void firmware_main(void) {
    board = board_init();
    if (!board.set_alarm) board.set_alarm = cpu_set_alarm;
#ifdef SETTINGS /* which settings.c has written */
    static const struct {
        ads1299_config converter;
        ous_config config;
        ous_wire_pin pin;
    } settings =
#include SETTINGS
        ;
    if (board.chip) board.chip->config = settings.converter;
#endif
    cpu_start(&board);
    cpu_unmask();
    firmware_setup(&board, spare_start, (size_t)(spare_end - spare_start));
#ifdef SETTINGS
    if (settings.config.n_channels > 0) firmware_start(&settings.config, &settings.pin);
#endif
    for (;;) {
        if (board.feed_watchdog) board.feed_watchdog();
        if (inbox.tail != inbox.head) take_bytes();
        firmware_work();
        rest();
    }
}
