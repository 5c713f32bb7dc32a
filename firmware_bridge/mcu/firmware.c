/* Samples wait in one ring for the tracker, and frames in another for the UART. */
#include "firmware.h"

#include <string.h>

#ifndef RING
#define RING 32 /* samples per channel */
#endif
#define OUTBOX 512 /* bytes */

typedef char ring_is_a_power_of_two[RING >= DEVICE_BLOCK && !(RING & (RING - 1)) ? 1 : -1];

typedef struct {
    uint32_t number;
    uint8_t counts[3 * DEVICE_CHANNELS];
} sample;

/* Heads and tails run freely, and each has one writer. */
static struct {
    volatile uint32_t head, tail, urgent_tail;
    volatile uint32_t converted; /* samples in this run, lost ones included */
    volatile uint32_t stamp, stamped; /* the time and the number of a recent one */
    sample slots[RING];
    uint8_t lead_off[RING];
} ring;
static struct {
    uint32_t head, tail, sequence;
    uint8_t bytes[OUTBOX];
} outbox;

static ous_wire_parser parser;
device firmware;

static int is_converting(void) {
    return firmware.status.state != OUS_WIRE_IDLE &&
           firmware.status.settings.source == OUS_WIRE_FROM_ADC;
}

void firmware_keep(const uint8_t *counts, uint32_t lead_off, uint32_t lost, uint32_t stamp) {
    const uint32_t number = ring.converted + lost, head = ring.head;
    ring.converted = number + 1;
    if (stamp) ring.stamp = stamp, ring.stamped = number;
    if (head - ring.tail == RING) return;
    sample *slot = &ring.slots[head % RING];
    slot->number = number;
    ring.lead_off[head % RING] = (uint8_t)lead_off;
    if (firmware.status.adc_channels >= DEVICE_CHANNELS) /* a constant length goes by words */
        memcpy(slot->counts, counts, sizeof slot->counts);
    else
        memcpy(slot->counts, counts, 3 * firmware.status.adc_channels);
    firmware_barrier();
    ring.head = head + 1;
}

int firmware_wants_stamp(void) {
    return firmware.decisions.capacity &&
           ring.head + 1 - ring.tail >= firmware.wanted - firmware.filled;
}

uint64_t device_time_of(uint64_t index) {
    device_lock();
    const uint64_t now = device_now();
    const uint32_t age = (uint32_t)now - ring.stamp;
    const int64_t newer = (int32_t)(ring.stamped - (uint32_t)index);
    device_unlock();
    if (!is_converting()) return now;
    return now - age - (uint64_t)(newer * (int32_t)(1e6f / firmware.status.adc_sfreq));
}

void firmware_hurry(void) {
#if DEVICE_URGENT
    for (; firmware.urgent && ring.urgent_tail != ring.head; ring.urgent_tail++) {
        firmware_barrier();
        const uint32_t at = ring.urgent_tail % RING;
        device_hurry(&firmware, ring.slots[at].number - (uint32_t)firmware.urgent_count,
                     ring.slots[at].counts, ring.lead_off[at]);
    }
#endif
}

static void take_samples(void) {
    for (int called = 0; !called && ring.tail != ring.head; ring.tail++) {
        firmware_barrier();
        const uint32_t at = ring.tail % RING;
        const uint32_t lost = ring.slots[at].number - (uint32_t)firmware.status.count;
        if (lost) device_skip(&firmware, lost);
        called = device_counts(&firmware, ring.slots[at].counts, ring.lead_off[at]);
    }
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
    status->lost_frames = parser.lost;
    status->bad_frames = parser.bad;
    firmware_measure(status);
}

void device_trigger(int on) { board_trigger(on); }

void device_run(int on, uint32_t source) {
    if (source != OUS_WIRE_FROM_ADC) return;
    if (on) ring.head = ring.tail = ring.urgent_tail = ring.converted = 0;
    converter_run(on);
    while (!on && ring.tail != ring.head) take_samples();
}

/* Samples are left in the ring until they complete a block. */
static int samples_are_due(void) {
    return ring.head != ring.tail && ring.head - ring.tail >= firmware.wanted - firmware.filled;
}

int firmware_has_work(void) { return samples_are_due() || firmware.pin.state == PIN_DONE; }
int firmware_is_sending(void) { return outbox.tail != outbox.head; }

void firmware_work(void) {
    if (samples_are_due()) take_samples();
    if (firmware.pin.state == PIN_DONE) device_collect(&firmware);
    converter_watch();
    if (firmware_is_sending()) transmit();
}

int firmware_hear(uint8_t byte) {
    ous_wire_message message;
    if (!ous_wire_parse(&parser, byte, &message)) return 0;
    if (message.type == OUS_WIRE_QUERY && firmware.status.state == OUS_WIRE_IDLE)
        converter_revive();
    device_obey(&firmware, &message);
    if (message.type == OUS_WIRE_TEST) {
        device_stop(&firmware);
        converter_test();
    }
    return message.type;
}

void firmware_setup(const board_info *board, void *memory, size_t bytes) {
    firmware.memory = memory;
    firmware.options = OUS_SPREAD_FITS;
    firmware.adc_scale = board->volts_per_count;
    firmware.status.memory = (uint32_t)bytes;
    firmware.status.adc_sfreq = board->sfreq;
    firmware.status.adc_channels = board->n_channels;
    if (board->chip) converter_setup(board->chip);
    device_stop(&firmware); /* an idle status tells the host of the reset */
}

int firmware_start(const ous_config *config, const ous_wire_pin *pin) {
    const ous_wire_settings settings = {*config, firmware.adc_scale, OUS_WIRE_FROM_ADC,
                                        firmware.status.settings.run + 1};
    device_start(&firmware, &settings, pin);
    return firmware.status.error;
}
