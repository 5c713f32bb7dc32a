/* A libFuzzer target for the wire protocol's parser, and for the device behind it.
 *
 *     clang -g -O1 -fno-sanitize-recover=all -fsanitize=fuzzer,address,undefined \
 *         -fno-sanitize-coverage=trace-cmp -Icsrc -Ifirmware_bridge/common \
 *         tests/fuzz/wire.c firmware_bridge/common/[a-z]*.c \
 *         csrc/stream*.c csrc/biquad.c csrc/envelope.c -o fuzz-wire
 *     ./fuzz-wire -max_total_time=600 -max_len=1024 -len_control=0
 *
 * With -DSEEDED it needs no libFuzzer, and runs as many seeded inputs as it is told.
 *
 * The bytes choose among noise and frames with a right check. Each such frame must get
 * through, whatever came before, and the device must lose no record. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device.h"

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "%s\n", #condition), abort()))

static device dev;
static ous_wire_parser parser;
static const uint8_t *input, *input_end;
static unsigned long sent[6]; /* by type */
static int trigger, locked;
static uint64_t now;

static uint8_t next(void) { return input < input_end ? *input++ : 0; }

static int carry(ous_wire_parser *p, uint8_t type, const void *payload, size_t length,
                 ous_wire_message *message) {
    uint8_t frame[OUS_WIRE_FRAME];
    const size_t size = ous_wire_encode(frame, type, next(), payload, length);
    int complete = 0;
    for (size_t i = 0; i < size; i++) complete = ous_wire_parse(p, frame[i], message);
    return complete && message->type == type && message->length == length &&
           !memcmp(message->payload, payload, length);
}

void device_send(uint8_t type, const void *payload, size_t length) {
    CHECK(payload && length <= OUS_WIRE_PAYLOAD);
    CHECK(type >= OUS_WIRE_STATUS && type <= OUS_WIRE_DECISION);
    sent[type - 0x80]++;
}

void device_complete(ous_wire_status *status) { CHECK(status->lost_records == 0); }
void device_run(int on, uint32_t source) { CHECK(!on || (!trigger && source <= 1)); }

/* The clock runs with the calls, so that pulses and the host's timeout run out. */
uint64_t device_now(void) { return now += 100; }
uint64_t device_time_of(uint64_t index) { return CHECK(index < dev.status.count), now; }
void device_lock(void) { CHECK(!locked++); }

void device_unlock(void) {
    pin_serve(&dev.pin, now);
    CHECK(!--locked && (!trigger || (now < dev.pin.fall && !pin_is_orphaned(&dev.pin, now))));
}

void device_trigger(int on) {
    CHECK(on != trigger);
    trigger = on;
}

static void command(uint8_t type, const void *payload, size_t length) {
    ous_wire_message message;
    CHECK(carry(&parser, type, payload, length, &message));
    device_obey(&dev, &message);
}

static void start(void) {
    ous_wire_settings s = {ous_default_config(50.0f + next(), 1u + next() % 9u), 1e-6f, 0, 0};
    s.config.window = 4.0f + (float)(next() % 8);
    s.config.step = (1.0f + next()) * (next() % 8 ? 0.02f : 0.0004f);
    s.config.options = next() % 8u | (next() % 2 ? OUS_TRIGGER : 0) | next() % 4u * OUS_SUPPRESSIONS;
    s.config.options |= next() % 2 ? OUS_PROTOCOL : 0;
    s.run = next();
    if (next() > 200) ((uint8_t *)&s)[next() % sizeof s] = next();
    ous_wire_pin pin = {0.01f, next() % 2 ? 0.0f : 0.001f, 1, ous_default_trigger(), {0xfd}, {0}};
    pin.protocol.target = next() % 3u, pin.protocol.nrem = next() % 4 == 0;
    pin.protocol.sustain = pin.protocol.target == OUS_TARGET_BURST && next() % 2;
    pin.trigger.mode = next() % 2u, pin.trigger.clean = 0.0f;
    if (next() > 200) ((uint8_t *)&pin)[next() % sizeof pin] = next();
    uint8_t payload[sizeof s + sizeof pin];
    memcpy(payload, &s, sizeof s), memcpy(payload + sizeof s, &pin, sizeof pin);
    command(OUS_WIRE_START, payload, next() % 4 ? sizeof payload : sizeof s);
}

/* Noise with bursts, in frames that follow on, overlap or leave a gap. */
static void stream(void) {
    const uint32_t n = dev.status.settings.config.n_channels, jump = next();
    uint32_t state = next(), length = 4u * next();
    uint64_t index = dev.status.count + (jump > 128 ? (uint64_t)1 << jump % 24 : 0) - (jump < 9);
    for (; n <= DEVICE_CHANNELS && length > 0; length--, index++) {
        uint8_t payload[8 + 3 * DEVICE_CHANNELS] = {0};
        memcpy(payload, &index, 8);
        for (uint32_t c = 0; c < n; c++) {
            state = state * 1664525u + 1013904223u;
            payload[8 + 3 * c] = length < 150 && index % 16 < 8 ? 9 : 0;
            payload[9 + 3 * c] = (uint8_t)(state >> 24);
        }
        const uint8_t *kept = input;
        command(OUS_WIRE_COUNTS, payload, 8 + 3 * n);
        input = kept;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static uint64_t memory[1 << 13];
    memset(&dev, 0, sizeof dev);
    memset(&parser, 0, sizeof parser);
    dev.memory = memory;
    dev.status.memory = sizeof memory;
    dev.options = size % 2 ? OUS_SPREAD_FITS : 0;
    for (input = data, input_end = data + size; input < input_end;) {
        const uint8_t action = next() % 8;
        uint8_t bytes[300];
        const size_t length = action == 0 ? next() + 40u : action == 1 ? next() % 241u : 0;
        for (size_t i = 0; i < length; i++) bytes[i] = next();
        ous_wire_message message;
        for (size_t i = 0; action == 0 && i < length; i++)
            if (ous_wire_parse(&parser, bytes[i], &message)) device_obey(&dev, &message);
        if (action == 1) command(next() % 8, bytes, length);
        if (action == 2) start();
        if (action > 2) stream();
    }
    device_stop(&dev);
    CHECK(!trigger);
    return 0;
}

#ifdef SEEDED
int main(int argc, char **argv) {
    uint32_t state = 1;
    for (int run = argc > 1 ? atoi(argv[1]) : 0; run > 0; run--) {
        uint8_t data[600];
        for (size_t i = 0; i < sizeof data; i++)
            data[i] = (uint8_t)((state = state * 22695477u + 1u) >> 24);
        data[0] = 2;
        LLVMFuzzerTestOneInput(data, sizeof data - (size_t)run % 2);
    }
    printf("%lu %lu %lu %lu %lu\n", sent[1], sent[2], sent[3], sent[4], sent[5]);
    return 0;
}
#endif
