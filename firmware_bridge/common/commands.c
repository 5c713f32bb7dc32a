/* What a device does with the host's messages. */
#include <string.h>

#include "device.h"

#define MAX_INDEX ((uint64_t)1 << 61)

static void take_samples(device *d, const ous_wire_message *message) {
    const ous_wire_settings *settings = &d->status.settings;
    const int counts = message->type == OUS_WIRE_COUNTS;
    uint64_t index;
    if (d->status.state == OUS_WIRE_IDLE || settings->source != OUS_WIRE_FROM_LINK) return;
    const size_t size = (counts ? 3u : 4u) * settings->config.n_channels;
    if (message->length < sizeof index || (message->length - sizeof index) % size) return;
    memcpy(&index, message->payload, sizeof index);
    if (index > MAX_INDEX) return;
    if (index > d->status.count || (index == d->status.count && message->length == sizeof index))
        device_skip(d, index - d->status.count);
    for (size_t at = sizeof index; at < message->length; at += size, index++) {
        if (index < d->status.count) continue;
        if (counts)
            device_counts(d, message->payload + at, 0);
        else
            device_floats(d, message->payload + at);
    }
}

/* A host that sends no settings for the pin sends no signs of life either. */
__attribute__((noinline)) static void start_anew(device *d, const ous_wire_message *message) {
    ous_wire_settings settings;
    ous_wire_pin pin = {.pulse = OUS_WIRE_LONGEST_PULSE};
    memcpy(&settings, message->payload, sizeof settings);
    const size_t rest = message->length - sizeof settings, plain = offsetof(ous_wire_pin, protocol);
    if (rest >= plain)
        memcpy(&pin, message->payload + sizeof settings, rest < sizeof pin ? plain : sizeof pin);
    device_start(d, &settings, &pin);
}

static void take_start(device *d, const ous_wire_message *message) {
    uint32_t run;
    if (message->length < sizeof(ous_wire_settings)) return;
    memcpy(&run, message->payload + offsetof(ous_wire_settings, run), sizeof run);
    if (run != 0 && run == d->status.settings.run) {
        device_report(d); /* the host has asked again */
    } else {
        device_finish(d); /* whose fits need the stack, before the settings lie on it */
        start_anew(d, message);
    }
}

static void hear(device *d) {
    device_lock();
    const uint64_t now = device_now();
    if (d->status.state != OUS_WIRE_IDLE && pin_is_orphaned(&d->pin, now)) d->status.timeouts++;
    d->pin.heard = now;
    device_unlock();
}

void device_obey(device *d, const ous_wire_message *message) {
    hear(d);
    switch (message->type) {
    case OUS_WIRE_GATE:
        if (message->length == 0) break;
        device_gate(d, message->payload[0]);
        device_report(d);
        break;
    case OUS_WIRE_QUERY:
        device_report(d);
        break;
    case OUS_WIRE_START:
        take_start(d, message);
        break;
    case OUS_WIRE_STOP:
        device_stop(d);
        break;
    case OUS_WIRE_COUNTS:
    case OUS_WIRE_FLOATS:
        take_samples(d, message);
        break;
    default:
        break;
    }
}
