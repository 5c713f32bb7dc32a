#include "device.h"

#include "dsp/maths.h"
#include "stream/deferred_amplitude.h"

#define DETECTORS ((uint32_t)(OUS_CONTRAST | OUS_ENVELOPE))

static uint32_t least(uint32_t a, uint32_t b) { return a < b ? a : b; }
static uint32_t microseconds(float seconds) { return (uint32_t)(1e6f * seconds + 0.5f); }
static uint8_t gate_of(uint32_t open) { return open == OUS_GATE_FORCED ? OUS_GATE_FORCED : open != 0; }
static int has_trigger(const device *d) { return d->decisions.capacity > 0; }
static int is_divided(const device *d) { return DEVICE_URGENT && d->urgent; }

void device_report(device *d) {
    d->status.lead_off |= d->lead_off;
    device_complete(&d->status);
    device_send(OUS_WIRE_STATUS, &d->status, sizeof d->status);
}

/* Records */

#if DEVICE_URGENT
static void enqueue(device *d, uint8_t type, const void *payload, size_t length) {
    device_record *record = &d->queue[d->head % DEVICE_QUEUE];
    if (d->head - d->tail == DEVICE_QUEUE) {
        d->status.lost_records++;
        return;
    }
    record->count = d->urgent_count;
    record->type = type, record->length = (uint8_t)length;
    memcpy(&record->payload, payload, length);
    d->head++;
}

/* Send those that the other tracker has caught up with, so that gaps keep their places. */
static void dequeue(device *d) {
    for (; d->tail != d->head; d->tail++) {
        __asm__ volatile("" ::: "memory");
        const device_record *record = &d->queue[d->tail % DEVICE_QUEUE];
        if (record->count > d->status.count) return;
        device_send(record->type, &record->payload, record->length);
    }
}
#else
#define enqueue(d, type, payload, length) (void)0
#define dequeue(d) (void)0
#endif

static void emit(device *d, uint8_t type, const void *payload, size_t length) {
    if (is_divided(d))
        enqueue(d, type, payload, length);
    else
        device_send(type, payload, length);
}

void device_collect(device *d) {
    if (d->pin.state != PIN_DONE) return;
    device_lock();
    const ous_wire_decision trial = d->pin.trial;
    const ous_notice why = {d->status.count, trial.decision.trial, OUS_WITHDRAWN, d->pin.withheld};
    d->pin.state = PIN_FREE;
    device_unlock();
    if (why.reason) device_send(OUS_WIRE_NOTICE, &why, sizeof why);
    device_send(OUS_WIRE_DECISION, &trial, sizeof trial);
}

static void follow_spindles(device *d, const ous_output *out) {
    for (uint32_t i = 0; i < out->n_spindles; i++) {
        const int starts = out->spindles[i].kind == OUS_SPINDLE_STARTED;
        if (starts ? d->open++ > 0 : --d->open > 0) continue;
        device_lock();
        starts ? pin_raise(&d->pin, device_now()) : pin_cancel(&d->pin);
        device_unlock();
    }
}

/* A trial stays with the pin until its time. The other decisions are left to be sent. */
static void plan_trials(device *d) {
    ous_decision *made = d->decisions.decisions;
    uint32_t left = 0;
    for (uint32_t i = 0; i < d->decisions.n_decisions; i++) {
        int planned = 0;
        if (made[i].outcome <= OUS_SHAM) {
            const uint64_t rise =
                device_time_of(made[i].decided_at - 1) + microseconds(made[i].wait);
            device_lock();
            planned = pin_plan(&d->pin, &made[i], rise);
            device_unlock();
        }
        if (!planned) made[left++] = made[i];
    }
    d->decisions.n_decisions = left;
}

/* A withdrawal is sent with its trial, unless it has come too late. */
static void heed(device *d, const ous_notice *notice) {
    device_lock();
    if (notice->kind == OUS_RELEASED) pin_cancel(&d->pin);
    if (notice->kind == OUS_WITHDRAWN && d->pin.state == PIN_DUE)
        d->pin.withheld = (uint8_t)notice->reason, d->pin.state = PIN_DONE;
    device_unlock();
    if (notice->kind != OUS_WITHDRAWN) emit(d, OUS_WIRE_NOTICE, notice, sizeof *notice);
}

/* The pin goes first, since sending may have to wait for the link. */
static void announce(device *d, const ous_output *out) {
    has_trigger(d) ? plan_trials(d) : follow_spindles(d, out);
    for (uint32_t i = 0; i < d->notices.n_notices; i++) heed(d, &d->notices.notices[i]);
    for (uint32_t i = 0; i < out->n_spindles; i++) {
        if (is_divided(d)) ous_complete_amplitude(d->urgent, &out->spindles[i]);
        emit(d, OUS_WIRE_SPINDLE, &out->spindles[i], sizeof(ous_spindle));
    }
    for (uint32_t i = 0; i < d->decisions.n_decisions; i++) {
        const ous_wire_decision record = {d->decisions.decisions[i], ous_nan(),
                                          d->pin.trial.latency};
        emit(d, OUS_WIRE_DECISION, &record, sizeof record);
    }
    d->status.lost_records += out->lost_spindles + d->decisions.lost_decisions;
    d->decisions.n_decisions = d->decisions.lost_decisions = d->notices.n_notices = 0;
}

static void send_suppressions(device *d) {
    ous_suppressions *found = &d->suppressions;
    for (uint32_t i = 0; i < found->n_suppressions; i++)
        if (found->suppressions[i].type != OUS_DROPOUT)
            device_send(OUS_WIRE_SUPPRESSION, &found->suppressions[i], sizeof(ous_suppression));
    d->status.lost_records += found->lost_suppressions;
    found->n_suppressions = found->lost_suppressions = 0;
}

static void deliver(device *d, const ous_output *out) {
    if (is_divided(d))
        dequeue(d);
    else if (out->n_spindles | d->decisions.n_decisions | d->notices.n_notices)
        announce(d, out);
    if (d->suppressions.n_suppressions) send_suppressions(d);
    for (uint32_t i = 0; i < out->n_estimates; i++)
        device_send(OUS_WIRE_ESTIMATE, &out->estimates[i], sizeof(ous_estimate));
    if (out->lost_estimates) d->status.lost_records += out->lost_estimates;
    device_collect(d);
}

/* Samples */

/* A silent host closes the gate too, so that the kernel counts no trial. */
static void pass_gate(device *d, ous_tracker *tracker) {
    device_lock();
    const uint64_t now = device_now();
    const int open = pin_is_orphaned(&d->pin, now) ? OUS_GATE_CLOSED : d->gate;
    pin_feed(&d->pin, now);
    device_unlock();
    ous_set_gate(tracker, open);
}

/* A block ends with the tracker's tick, which costs least and delays no spindle. */
static void plan_block(device *d) {
    if (d->to_tick == 0) d->to_tick = d->info.decimation;
    if (d->to_status == 0) {
        d->to_status = (uint32_t)d->status.settings.config.sfreq;
        device_report(d);
        d->status.lead_off = d->lead_off;
        d->lead_off = 0;
    }
    d->wanted = least(least(DEVICE_BLOCK, d->info.step), least(d->to_tick, d->to_status));
    if (!is_divided(d) && d->decisions.aiming) d->wanted = 1;
}

static void flush(device *d) {
    ous_output out = d->room;
    if (d->tap) d->tap(d->block, d->filled);
    if (has_trigger(d) && !is_divided(d)) pass_gate(d, d->tracker);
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

static void convert(const device *d, const uint8_t *counts, uint32_t lead_off, float *row) {
    const ous_wire_settings *settings = &d->status.settings;
    const float scale = settings->source == OUS_WIRE_FROM_ADC ? d->adc_scale : settings->scale;
    const uint32_t n = settings->config.n_channels;
    row[0] = scale * (float)((int8_t)counts[0] * 65536 + (counts[1] << 8 | counts[2]));
    /* A whole word, from the byte before, is one load. */
    OUS_UNROLL
    for (uint32_t c = 1; c < DEVICE_CHANNELS; c++) {
        if (c == n) break;
        uint32_t word;
        memcpy(&word, counts + 3 * c - 1, sizeof word);
        row[c] = scale * (float)((int32_t)(__builtin_bswap32(word) << 8) >> 8);
    }
    for (; lead_off; lead_off >>= 1, row++)
        if (lead_off & 1) *row = ous_nan();
}

int device_counts(device *d, const uint8_t *counts, uint32_t lead_off) {
    convert(d, counts, lead_off, d->block + d->filled * d->status.settings.config.n_channels);
    if (lead_off) d->lead_off |= (uint8_t)lead_off;
    return advance(d);
}

int device_floats(device *d, const void *floats) {
    const uint32_t n = d->status.settings.config.n_channels;
    memcpy(d->block + d->filled * n, floats, n * sizeof(float));
    return advance(d);
}

#if DEVICE_URGENT
/* The other tracker finds no spindles, and so leaves their array to this one. */
static void skip_urgently(device *d, uint64_t length) {
    ous_output out = d->room;
    ous_skip(d->urgent, length, &out);
    d->urgent_count += length;
    announce(d, &out);
}

void device_hurry(device *d, uint32_t lost, const uint8_t *counts, uint32_t lead_off) {
    float row[DEVICE_CHANNELS];
    ous_output out = d->room;
    if (lost) skip_urgently(d, lost);
    convert(d, counts, lead_off, row);
    if (has_trigger(d)) pass_gate(d, d->urgent);
    ous_process(d->urgent, row, 1, d->status.settings.config.n_channels, 1, &out);
    d->urgent_count++;
    announce(d, &out);
}
#else
#define skip_urgently(d, length) (void)0
#endif

static void skip(device *d, uint64_t length) {
    ous_output out = d->room;
    ous_skip(d->tracker, length, &out);
    deliver(d, &out);
}

void device_skip(device *d, uint64_t length) {
    flush(d);
    const ous_wire_gap gap = {d->status.count, length};
    device_send(OUS_WIRE_GAP, &gap, sizeof gap);
    /* Step by step while windows are open, so that their estimates fit the buffer. */
    uint64_t done = 0;
    skip(d, 0);
    for (; done < d->info.window && length - done > d->info.step; done += d->info.step)
        skip(d, d->info.step);
    skip(d, length - done);
    d->status.count += length;
    d->status.lost_samples += length;
    d->to_tick = d->info.decimation - (uint32_t)(d->status.count % d->info.decimation);
    plan_block(d);
}

/* Runs */

static void cancel(device *d) {
    device_lock();
    pin_cancel(&d->pin);
    device_unlock();
    device_collect(d);
}

void device_finish(device *d) {
    if (d->status.state == OUS_WIRE_IDLE) return;
    device_run(0, d->status.settings.source);
    flush(d);
    if (is_divided(d)) skip_urgently(d, 0);
    skip(d, 0);
    cancel(d);
    d->status.state = OUS_WIRE_IDLE;
}

/* The memory holds the tracker, then any urgent one, then the records of one call. */
typedef struct {
    ous_config config, urgent;
    size_t bytes, urgent_bytes, total;
    uint32_t n_estimates, n_spindles, n_decisions, n_suppressions, n_notices;
} layout;

static ous_status lay_out(const ous_wire_settings *settings, uint32_t options, layout *l) {
    l->config = l->urgent = settings->config;
    l->config.options |= options;
    l->urgent_bytes = 0;
    if (l->config.n_channels > DEVICE_CHANNELS) return OUS_ERROR_CHANNELS;
    /* A call ends at most one tick and one window. Only if a step is shorter than two ticks
     * can it finish the window before too. A spindle can start and be cut off at once, and
     * the envelope method takes two steps in a tick. */
    const uint32_t n = l->config.n_channels, asked = l->config.options;
    l->n_estimates = l->config.step * l->config.high >= 1.0f ? n : 2 * n;
    l->n_spindles = (asked & OUS_CONTRAST ? 2 * n : 0) + (asked & OUS_ENVELOPE ? 3 * n : 0);
    l->n_decisions = asked & OUS_TRIGGER ? 2 * n + 1 : 0;
    l->n_notices = asked & OUS_TRIGGER ? DEVICE_NOTICES : 0;
    l->n_suppressions = asked & OUS_SUPPRESSIONS ? 6 * n : 0; /* a gap decides 1.5 s at once */
    ous_status status = OUS_OK;
    if (DEVICE_URGENT && settings->source == OUS_WIRE_FROM_ADC) {
        l->config.options &= ~(DETECTORS | OUS_TRIGGER | OUS_PROTOCOL);
        l->urgent.options = (l->urgent.options & ~(uint32_t)OUS_SUPPRESSIONS) | OUS_NO_FITS;
        status = ous_size(&l->urgent, &l->urgent_bytes);
    }
    if (status == OUS_OK) status = ous_size(&l->config, &l->bytes);
    if (status == OUS_OK)
        l->total = l->bytes + l->urgent_bytes + l->n_estimates * sizeof(ous_estimate) +
                   l->n_spindles * sizeof(ous_spindle) + l->n_decisions * sizeof(ous_decision) +
                   l->n_suppressions * sizeof(ous_suppression) + l->n_notices * sizeof(ous_notice);
    return status;
}

ous_status device_size(const ous_wire_settings *settings, uint32_t options, size_t *bytes) {
    layout l;
    const ous_status status = lay_out(settings, options, &l);
    if (status == OUS_OK) *bytes = l.total;
    return status;
}

static int begin(device *d, const ous_wire_pin *pin) {
    const ous_wire_settings *settings = &d->status.settings;
    layout l;
    const ous_status refusal = lay_out(settings, d->options, &l);
    if (refusal != OUS_OK) return refusal;
    d->status.needed = (uint32_t)l.total;
    if (settings->source != OUS_WIRE_FROM_LINK &&
        (settings->source != OUS_WIRE_FROM_ADC || l.config.sfreq != d->status.adc_sfreq ||
         l.config.n_channels != d->status.adc_channels))
        return OUS_WIRE_ERROR_SOURCE;
    if (!(pin->pulse > 0.0f && pin->pulse <= 60.0f && pin->timeout >= 0.0f &&
          pin->timeout <= 3600.0f))
        return OUS_ERROR_TRIGGER;
    if (l.total > d->status.memory) return OUS_ERROR_MEMORY;

    char *rest = (char *)d->memory + l.bytes;
    ous_estimate *estimates = (void *)(rest + l.urgent_bytes);
    ous_spindle *spindles = (void *)(estimates + l.n_estimates);
    d->room = (ous_output){estimates, spindles, l.n_estimates, l.n_spindles, 0, 0, 0, 0};
    d->decisions = (ous_decisions){(void *)(spindles + l.n_spindles), l.n_decisions, 0, 0, 0};
    d->suppressions =
        (ous_suppressions){(void *)(d->decisions.decisions + l.n_decisions), l.n_suppressions, 0, 0};
    d->notices =
        (ous_notices){(void *)(d->suppressions.suppressions + l.n_suppressions), l.n_notices, 0, 0};
    d->urgent = NULL;
    ous_status status = ous_init(&d->tracker, d->memory, l.bytes, &l.config);
    if (l.urgent_bytes && !status) status = ous_init(&d->urgent, rest, l.urgent_bytes, &l.urgent);
    if (l.n_suppressions && !status) {
        const ous_suppression_config levels = ous_default_suppressions();
        status = ous_set_suppressions(d->tracker, &levels, &d->suppressions);
    }
    if (is_divided(d)) ous_defer_amplitudes(d->urgent);
    if (!has_trigger(d) || status) return status;
    ous_tracker *deciding = d->urgent ? d->urgent : d->tracker;
    status = ous_set_trigger(deciding, &pin->trigger, pin->mask, &d->decisions);
    ous_set_notices(deciding, &d->notices);
    const int has_protocol = (settings->config.options & OUS_PROTOCOL) != 0;
    return has_protocol && !status ? ous_set_protocol(deciding, &pin->protocol) : status;
}

void device_start(device *d, const ous_wire_settings *settings, const ous_wire_pin *pin) {
    ous_wire_status *status = &d->status;
    device_finish(d);
    status->settings = *settings;
    status->count = status->lost_samples = status->lost_records = status->needed = 0;
    status->bad_samples = status->timeouts = status->lead_off = d->lead_off = 0;
    status->error = (int16_t)begin(d, pin);
    if (status->error) {
        device_report(d);
        return;
    }
    device_lock();
    d->pin.sustains = settings->config.options & OUS_PROTOCOL && pin->protocol.sustain;
    d->pin.pulse = d->pin.sustains ? PIN_STARVED : microseconds(pin->pulse);
    d->pin.timeout = microseconds(pin->timeout);
    d->pin.trial.latency = pin->trigger.latency;
    d->pin.heard = device_now();
    device_unlock();
    d->gate = gate_of(pin->open);
#if DEVICE_URGENT
    d->urgent_count = 0;
#endif
    ous_get_info(d->tracker, &d->info);
    status->state = OUS_WIRE_RUNNING;
    device_run(1, settings->source);
    d->to_tick = d->to_status = 0;
    plan_block(d);
}

void device_stop(device *d) {
    device_finish(d);
    device_report(d);
}

void device_gate(device *d, int open) {
    const int closes = d->gate && !open;
    d->gate = gate_of((uint32_t)open);
    if (closes && has_trigger(d)) cancel(d);
}
