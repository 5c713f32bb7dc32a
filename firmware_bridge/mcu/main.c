/* The firmware. Interrupts only fill two rings, of samples and of received bytes. The
 * main loop empties them, one call of the tracker at a time, and sleeps otherwise. */
#include <string.h>

#include "cpu.h"
#include "device.h"

#ifndef RING
#define RING 32 /* samples per channel */
#endif
#define INBOX 256 /* bytes */
#define OUTBOX 512

typedef char ring_is_a_power_of_two[RING >= DEVICE_BLOCK && !(RING & (RING - 1)) ? 1 : -1];

typedef struct {
    uint32_t number;
    uint8_t counts[3 * DEVICE_CHANNELS];
} sample;

/* Heads and tails run freely, and each has one writer. */
static struct {
    volatile uint32_t head, tail;
    uint32_t converted; /* samples in this run, lost ones included */
    sample slots[RING];
} ring;
static struct {
    volatile uint32_t head, tail;
    uint8_t bytes[INBOX];
} inbox;
static struct {
    uint32_t head, tail, sequence;
    uint8_t bytes[OUTBOX];
} outbox;
static struct {
    uint64_t busy; /* cycles */
    uint32_t longest, since;
    int measure_stack; /* which takes too long to do for every status */
} load;

static board_info board;
static ous_wire_parser parser;
static device dev;

void firmware_sample(const uint8_t *counts) {
    const uint32_t number = ring.converted++, head = ring.head;
    if (head - ring.tail == RING) return;
    sample *slot = &ring.slots[head % RING];
    slot->number = number;
    if (board.n_channels >= DEVICE_CHANNELS) /* a constant length is copied by words */
        memcpy(slot->counts, counts, sizeof slot->counts);
    else
        memcpy(slot->counts, counts, 3 * board.n_channels);
    cpu_barrier();
    ring.head = head + 1;
}

/* A byte that finds no room stays in the UART, so that flow control can hold the rest. */
void firmware_receive(void) {
    while (inbox.head - inbox.tail < INBOX) {
        const int byte = board_uart_get();
        if (byte < 0) return;
        inbox.bytes[inbox.head % INBOX] = (uint8_t)byte;
        cpu_barrier();
        inbox.head++;
    }
    cpu_disable_irq(board.uart_irq);
}

static void transmit(void) {
    while (outbox.tail != outbox.head && board_uart_put(outbox.bytes[outbox.tail % OUTBOX]))
        outbox.tail++;
}

/* If the link is too slow this waits, and what is lost is samples, as a reported gap. */
void device_send(uint8_t type, const void *payload, size_t length) {
    uint8_t frame[OUS_WIRE_FRAME];
    const size_t size = ous_wire_encode(frame, type, outbox.sequence++, payload, length);
    while (OUTBOX - (outbox.head - outbox.tail) < size) transmit();
    uint32_t head = outbox.head;
    for (size_t i = 0; i < size; i++) outbox.bytes[head++ % OUTBOX] = frame[i];
    outbox.head = head;
}

void device_complete(ous_wire_status *status) {
    const uint32_t megahertz = board.clock_hz / 1000000;
    status->busy = load.busy / megahertz;
    status->longest = load.longest / megahertz;
    status->lost_frames = parser.lost;
    status->bad_frames = parser.bad;
    if (load.measure_stack) status->stack = cpu_stack_used();
    load.measure_stack = 0;
}

void device_trigger(int on) { board_trigger(on); }

void device_run(int on, uint32_t source) {
    if (source == OUS_WIRE_FROM_ADC && !on) board_acquire(0);
    cpu_mask();
    ring.head = ring.tail = ring.converted = 0;
    if (on) {
        load.busy = load.longest = 0;
        load.since = cpu_clock();
    }
    cpu_unmask();
    if (source == OUS_WIRE_FROM_ADC && on) board_acquire(1);
}

static void take_samples(void) {
    for (int called = 0; !called && ring.tail != ring.head; ring.tail++) {
        cpu_barrier();
        const sample *slot = &ring.slots[ring.tail % RING];
        const uint32_t lost = slot->number - (uint32_t)dev.status.count;
        if (lost) device_skip(&dev, lost);
        called = device_counts(&dev, slot->counts);
    }
}

static void take_bytes(void) {
    ous_wire_message message;
    int complete = 0;
    for (; !complete && inbox.tail != inbox.head; inbox.tail++) {
        cpu_barrier();
        complete = ous_wire_parse(&parser, inbox.bytes[inbox.tail % INBOX], &message);
    }
    cpu_enable_irq(board.uart_irq);
    if (!complete) return;
    load.measure_stack = message.type == OUS_WIRE_QUERY || message.type == OUS_WIRE_STOP;
    device_obey(&dev, &message);
}

/* Samples are left in the ring until they complete a block. */
static int samples_are_due(void) {
    return dev.status.state != OUS_WIRE_IDLE && ring.head - ring.tail >= dev.wanted - dev.filled;
}

/* Sleep unless there is work. Handlers run after the mask is lifted, so they count as busy. */
static void rest(void) {
    cpu_mask();
    const int idle = !samples_are_due() && inbox.tail == inbox.head && outbox.tail == outbox.head;
    const uint32_t now = cpu_clock(), took = now - load.since;
    if (idle) dev.status.state == OUS_WIRE_IDLE ? cpu_sleep_deeply() : cpu_sleep();
    load.since = idle ? cpu_clock() : now;
    load.busy += took;
    if (took > load.longest) load.longest = took;
    cpu_unmask();
}

void firmware_main(void) {
    board = board_init();
    dev.memory = spare_start;
    dev.options = OUS_SPREAD_FITS;
    dev.adc_scale = board.volts_per_count;
    dev.status.memory = (uint32_t)(spare_end - spare_start);
    dev.status.adc_sfreq = board.sfreq;
    dev.status.adc_channels = board.n_channels;
    cpu_start(&board);
    cpu_unmask();
    device_stop(&dev); /* an idle status tells the host of the reset */
    for (;;) {
        if (samples_are_due()) take_samples();
        if (inbox.tail != inbox.head) take_bytes();
        transmit();
        rest();
    }
}
