#include "device.h"

#include <string.h>

#define MAX_INDEX ((uint64_t)1 << 61)

static uint32_t least(uint32_t a, uint32_t b) { return a < b ? a : b; }

static void report(device *d) {
    device_complete(&d->status);
    device_send(OUS_WIRE_STATUS, &d->status, sizeof d->status);
}

static ous_output room(device *d) {
    const ous_output out = {d->estimates, d->spindles, 2 * DEVICE_CHANNELS, 3 * DEVICE_CHANNELS,
                            0, 0, 0, 0};
    return out;
}

/* The trigger goes first, since sending may have to wait for the link. */
static void deliver(device *d, const ous_output *out) {
    for (uint32_t i = 0; i < out->n_spindles; i++) {
        const int starts = out->spindles[i].kind == OUS_SPINDLE_STARTED;
        if (starts ? d->open++ == 0 : --d->open == 0) device_trigger(starts);
    }
    for (uint32_t i = 0; i < out->n_spindles; i++)
        device_send(OUS_WIRE_SPINDLE, &out->spindles[i], sizeof(ous_spindle));
    for (uint32_t i = 0; i < out->n_estimates; i++)
        device_send(OUS_WIRE_ESTIMATE, &out->estimates[i], sizeof(ous_estimate));
    d->status.lost_records += out->lost_estimates + out->lost_spindles;
}

/* A block ends with the tracker's tick, which costs least and delays no spindle. */
static void plan_block(device *d) {
    if (d->to_tick == 0) d->to_tick = d->info.decimation;
    if (d->to_status == 0) {
        d->to_status = (uint32_t)d->status.settings.config.sfreq;
        report(d);
    }
    d->wanted = least(least(DEVICE_BLOCK, d->info.step), least(d->to_tick, d->to_status));
}

static void flush(device *d) {
    ous_output out = room(d);
    ous_process(d->tracker, d->block, d->filled, d->status.settings.config.n_channels, 1, &out);
    deliver(d, &out);
    d->to_tick -= d->filled;
    d->to_status -= d->filled;
    d->filled = 0;
    plan_block(d);
}

static int advance(device *d) {
    d->status.count++;
    if (++d->filled < d->wanted) return 0;
    flush(d);
    return 1;
}

int device_counts(device *d, const uint8_t *counts) {
    const ous_wire_settings *settings = &d->status.settings;
    const float scale = settings->source == OUS_WIRE_FROM_ADC ? d->adc_scale : settings->scale;
    const uint32_t n = settings->config.n_channels;
    float *row = d->block + d->filled * n;
    for (uint32_t c = 0; c < n; c++, counts += 3)
        row[c] = scale * (float)((int8_t)counts[0] * 65536 + (counts[1] << 8 | counts[2]));
    return advance(d);
}

int device_floats(device *d, const void *floats) {
    const uint32_t n = d->status.settings.config.n_channels;
    memcpy(d->block + d->filled * n, floats, n * sizeof(float));
    return advance(d);
}

static void skip(device *d, uint64_t length) {
    ous_output out = room(d);
    ous_skip(d->tracker, length, &out);
    deliver(d, &out);
}

void device_skip(device *d, uint64_t length) {
    flush(d);
    const ous_wire_gap gap = {d->status.count, length};
    device_send(OUS_WIRE_GAP, &gap, sizeof gap);
    /* Step by step while windows are open, so that their estimates fit the buffer. */
    uint64_t done = 0;
    for (; done < d->info.window && length - done > d->info.step; done += d->info.step)
        skip(d, d->info.step);
    skip(d, length - done);
    d->status.count += length;
    d->status.lost_samples += length;
    d->to_tick = d->info.decimation - (uint32_t)(d->status.count % d->info.decimation);
    plan_block(d);
}

static void finish(device *d) {
    if (d->status.state == OUS_WIRE_IDLE) return;
    device_run(0, d->status.settings.source);
    flush(d);
    skip(d, 0);
    d->status.state = OUS_WIRE_IDLE;
}

static int begin(device *d) {
    const ous_wire_settings *settings = &d->status.settings;
    ous_config config = settings->config;
    config.options |= d->options;
    size_t needed;
    if (config.n_channels > DEVICE_CHANNELS) return OUS_ERROR_CHANNELS;
    const ous_status refusal = ous_size(&config, &needed);
    if (refusal != OUS_OK) return refusal;
    d->status.needed = (uint32_t)needed;
    if (settings->source != OUS_WIRE_FROM_LINK &&
        (settings->source != OUS_WIRE_FROM_ADC || config.sfreq != d->status.adc_sfreq ||
         config.n_channels != d->status.adc_channels))
        return OUS_WIRE_ERROR_SOURCE;
    return ous_init(&d->tracker, d->memory, d->status.memory, &config);
}

void device_start(device *d, const ous_wire_settings *settings) {
    ous_wire_status *status = &d->status;
    finish(d);
    status->settings = *settings;
    status->count = status->lost_samples = status->lost_records = status->needed = 0;
    status->error = (int16_t)begin(d);
    if (status->error) {
        report(d);
        return;
    }
    ous_get_info(d->tracker, &d->info);
    status->state = OUS_WIRE_RUNNING;
    device_run(1, settings->source);
    d->to_tick = d->to_status = 0;
    plan_block(d);
}

void device_stop(device *d) {
    finish(d);
    report(d);
}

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
            device_counts(d, message->payload + at);
        else
            device_floats(d, message->payload + at);
    }
}

void device_obey(device *d, const ous_wire_message *message) {
    ous_wire_settings settings;
    switch (message->type) {
    case OUS_WIRE_QUERY:
        report(d);
        break;
    case OUS_WIRE_START:
        if (message->length < sizeof settings) break;
        memcpy(&settings, message->payload, sizeof settings);
        if (settings.run != 0 && settings.run == d->status.settings.run)
            report(d); /* the host has asked again */
        else
            device_start(d, &settings);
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
