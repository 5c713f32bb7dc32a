/* A libFuzzer target for the tracker's configuration and input.
 *
 *     clang -g -O1 -ffp-contract=off -fno-sanitize-recover=all \
 *         -fsanitize=fuzzer,address,undefined -fno-sanitize-coverage=trace-cmp \
 *         -Icsrc tests/fuzz/tracker.c csrc/stream*.c csrc/biquad.c csrc/envelope.c \
 *         -o fuzz-tracker
 *     ./fuzz-tracker -max_total_time=600 -max_len=512 -len_control=0
 *
 * The bytes give a configuration, then stretches of signal and gaps. One tracker gets
 * each stretch whole, and another in pieces with little room for its records. They must
 * agree, and every record must make sense. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ouspindles.h"

#define CHANNELS 3
#define STRETCH 4096
#define BUDGET 30000 /* samples per input, of which a fit is worth 200 */
#define ROOM (4 * STRETCH * CHANNELS)
#define REQUIRE(claim) \
    ((claim) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #claim), abort()))

/* For a driver to show that its inputs got somewhere. */
unsigned long peaks_seen, spindles_seen, phases_seen, losses_seen, trials_seen, quiet_seen;

typedef struct {
    const uint8_t *next, *end;
} reader;

static uint32_t byte(reader *r) { return r->next < r->end ? *r->next++ : 0; }

static float any_float(reader *r) {
    uint32_t bits = 0;
    float value;
    for (int i = 0; i < 4; i++) bits = bits << 8 | byte(r);
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Mostly within a factor of `range` of the usual value, and now and then anything. */
static float around(reader *r, float usual, float range) {
    const uint32_t b = byte(r);
    return b >= 250 ? any_float(r) : usual * powf(range, (float)b / 125.0f - 1.0f);
}

static ous_config read_config(reader *r) {
    ous_config c = ous_default_config(around(r, 200.0f, 8.0f), 1 + byte(r) % CHANNELS);
    c.low = around(r, 8.0f, 5.0f);
    c.high = c.low * (1.0f + around(r, 0.5f, 10.0f));
    c.window = around(r, 15.0f, 6.0f);
    c.step = around(r, 2.0f, 20.0f);
    c.threshold = around(r, 4.0f, 3.0f);
    const uint32_t extras = byte(r);
    if (extras % 4 == 0) c.fit_low = c.low * around(r, 0.5f, 2.0f);
    if (extras / 4 % 4 == 0) c.fit_high = c.high * around(r, 2.0f, 2.0f);
    if (extras / 16 % 4 == 0) c.rail = around(r, 100.0f, 100.0f);
    c.options = extras == 255 ? byte(r) : byte(r) % 40;
    c.options |= extras / 64 * OUS_SUPPRESSIONS; /* and OUS_FOLLOW_ALPHA, the next bit */
    c.options |= extras % 3 ? 0 : OUS_TRIGGER | OUS_PROTOCOL;
    return c;
}

static ous_trigger_config read_trigger(reader *r) {
    ous_trigger_config c = ous_default_trigger();
    c.mode = byte(r) % 2;
    c.phase = around(r, 1.0f, 6.0f);
    c.latency = around(r, 0.02f, 10.0f);
    c.lead = around(r, 0.002f, 10.0f);
    c.refractory = around(r, 0.5f, 20.0f);
    c.clean = around(r, 0.1f, 20.0f);
    c.max_margin = byte(r) % 2 ? 0.0f : around(r, 1.0f, 3.0f);
    c.sham = c.delayed = around(r, 0.2f, 2.0f);
    c.delay_high = around(r, 0.5f, 4.0f);
    c.per_minute = byte(r) % (OUS_MAX_PER_MINUTE + 2);
    c.seed = byte(r);
    return c;
}

static ous_protocol_config read_protocol(reader *r, ous_trigger_config *c) {
    ous_protocol_config p = {byte(r) % 3, byte(r) % 3 == 0, 0, 0, 0, 0, 0, 0, 0};
    p.threshold = around(r, 0.5f, 4.0f), p.highpass = around(r, 0.2f, 4.0f);
    p.percentile = around(r, 50.0f, 2.0f), p.min_duration = around(r, 0.05f, 4.0f);
    if (p.target == OUS_TARGET_SLOW_WAVE) c->mode = OUS_AT_PHASE, p.clicks = byte(r) % 4;
    if (p.target == OUS_TARGET_BURST) c->mode = OUS_AT_ONSET, p.sustain = byte(r) % 2;
    if (p.sustain) c->delayed = 0.0f;
    return p;
}

/* A focus over noise, or else something that is no signal. */
static void synthesise(reader *r, const ous_config *c, float scale, float *x, size_t count) {
    const uint32_t kind = byte(r) % 16;
    const float size = scale * around(r, 1.0f, 3.0f);
    const float fade = 1.0f - around(r, 0.003f, 30.0f);
    const float turn = 3.14159f * (c->low + c->high) / c->sfreq * around(r, 1.0f, 1.3f);
    const float cosine = fade * cosf(turn), sine = fade * sinf(turn);
    const float odd = kind < 4 ? any_float(r) : 0.0f;
    uint32_t seed = byte(r);
    float re = size, im = 0.0f;
    for (size_t i = 0; i < count; i++) {
        seed = seed * 1664525u + 1013904223u;
        const float noise = size * ((float)(seed >> 8) / 8388608.0f - 1.0f);
        if (i % c->n_channels == 0) {
            const float next = cosine * re - sine * im + (kind == 4 ? 0.0f : 0.2f * noise);
            im = sine * re + cosine * im;
            re = next;
        }
        x[i] = kind == 0 ? odd : kind == 1 ? any_float(r) : kind == 4 ? re : re + noise;
        if (kind == 2) x[i] += odd;
        if (kind == 3 && i == count / 2) x[i] = odd;
        if (kind == 5 && x[i] > size) x[i] = size;
    }
}

static void check_estimate(const ous_estimate *e, const ous_config *c, uint64_t count) {
    REQUIRE(e->channel < c->n_channels && e->time <= count);
    REQUIRE(e->usable >= 0.0f && e->usable <= 1.0f);
    REQUIRE(e->has_peak == (e->status == OUS_FIT_OK || e->status == OUS_FIT_SHOULDER));
    REQUIRE(e->usable == 1.0f || e->faults || c->options & OUS_SUPPRESSIONS);
    if (!e->has_peak) {
        REQUIRE(isnan(e->decay) && isnan(e->freq) && isnan(e->noise));
        return;
    }
    peaks_seen++;
    REQUIRE(e->decay_low <= e->decay && e->decay <= e->decay_high && e->decay > 0.0f);
    REQUIRE(e->noise_low <= e->noise && e->noise <= e->noise_high && isfinite(e->noise));
    REQUIRE(e->freq_low <= e->freq && e->freq <= e->freq_high);
    const int follows = (c->options & OUS_FOLLOW_ALPHA) != 0;
    REQUIRE(e->freq >= (follows ? fminf(c->low, 5.0f) : c->low));
    REQUIRE(e->freq <= (follows ? fmaxf(c->high, 14.0f) : c->high));
    REQUIRE(e->band_power >= 0.0f && e->misfit >= 0.0f);
}

/* `open` holds, by channel and method, whether a start awaits its end. */
static void check_spindle(const ous_spindle *s, uint64_t last_gap, int open[][3]) {
    spindles_seen++;
    REQUIRE(s->channel < CHANNELS && (s->method == 1 || s->method == 2));
    REQUIRE(open[s->channel][s->method] == (s->kind != OUS_SPINDLE_STARTED));
    open[s->channel][s->method] ^= 1;
    REQUIRE(last_gap <= s->onset && s->onset <= s->peak && s->peak < s->end);
    REQUIRE(s->end <= s->reported_at);
    REQUIRE(s->onset < s->detected_at && s->detected_at <= s->reported_at);
    REQUIRE(s->amplitude >= 0.0f && isfinite(s->amplitude) && isfinite(s->freq));
}

static void compare(const ous_output *whole, const ous_output *cut) {
    REQUIRE(!whole->lost_estimates && !whole->lost_spindles);
    REQUIRE(cut->n_estimates + cut->lost_estimates == whole->n_estimates);
    REQUIRE(cut->n_spindles + cut->lost_spindles == whole->n_spindles);
    REQUIRE(!memcmp(cut->estimates, whole->estimates, cut->n_estimates * sizeof(ous_estimate)));
    REQUIRE(!memcmp(cut->spindles, whole->spindles, cut->n_spindles * sizeof(ous_spindle)));
    losses_seen += cut->lost_estimates + cut->lost_spindles;
}

static void compare_phases(ous_tracker *const trackers[2], uint32_t channel) {
    ous_phase a, b;
    if (ous_get_phase(trackers[0], channel, &a) != OUS_OK) return;
    REQUIRE(ous_get_phase(trackers[1], channel, &b) == OUS_OK && !memcmp(&a, &b, sizeof a));
    if (isnan(a.phase)) return;
    phases_seen++;
    REQUIRE(fabsf(a.phase) <= 3.1416f && a.phase_margin >= 0.0f && a.phase_margin < 3.0f);
    REQUIRE(a.amplitude_low <= a.amplitude && a.amplitude <= a.amplitude_high);
}

/* Both trackers' decisions, and the announcements that have had none. */
static void check_decisions(ous_decisions log[2], const ous_trigger_config *c, uint32_t *waiting,
                            int on_spindles) {
    REQUIRE(!log[0].lost_decisions && log[0].n_decisions == log[1].n_decisions);
    REQUIRE(!memcmp(log[0].decisions, log[1].decisions, log[0].n_decisions * sizeof(ous_decision)));
    *waiting -= log[0].n_decisions;
    REQUIRE(*waiting == log[0].aiming || !on_spindles);
    for (uint32_t i = 0; i < log[0].n_decisions; i++) {
        const ous_decision *d = &log[0].decisions[i];
        REQUIRE(d->detected_at <= d->decided_at && d->outcome <= OUS_HELD_AROUSAL);
        REQUIRE(d->outcome != OUS_HELD_LATE);
        REQUIRE(d->outcome > OUS_SHAM ? isnan(d->wait) : d->wait >= c->lead && d->wait < 1e4f);
        trials_seen += d->outcome <= OUS_SHAM;
    }
    log[0].n_decisions = log[1].n_decisions = 0;
}

/* `last` holds each channel's latest record. */
static void check_suppressions(ous_suppressions log[2], const ous_config *c, ous_suppression *last) {
    const uint32_t n = log[0].n_suppressions;
    REQUIRE(!log[0].lost_suppressions && n == log[1].n_suppressions);
    REQUIRE(!memcmp(log[0].suppressions, log[1].suppressions, n * sizeof(ous_suppression)));
    for (const ous_suppression *s = log[0].suppressions; s < log[0].suppressions + n; s++) {
        const ous_suppression *before = &last[s->channel];
        const int is_open = before->type && before->kind == OUS_STARTED;
        REQUIRE(s->channel < c->n_channels && s->onset < s->end && s->onset < s->detected_at);
        REQUIRE((float)(s->detected_at - s->onset) <= 1.8f * c->sfreq + 0.5f);
        REQUIRE(is_open == (s->kind != OUS_STARTED));
        REQUIRE(is_open ? s->onset == before->onset && s->type == before->type : s->onset >= before->end);
        quiet_seen += s->type != OUS_DROPOUT;
        last[s->channel] = *s;
    }
    log[0].n_suppressions = log[1].n_suppressions = 0;
}

static void exercise(reader *r, const ous_config *c, ous_tracker *const trackers[2]) {
    static float x[STRETCH * CHANNELS];
    static ous_estimate estimates[ROOM], few_estimates[8];
    static ous_spindle spindles[ROOM], few_spindles[8];
    static ous_decision decisions[2][ROOM];
    ous_decisions log[2] = {{decisions[0], ROOM, 0, 0, 0}, {decisions[1], ROOM, 0, 0, 0}};
    ous_trigger_config trigger = read_trigger(r);
    ous_protocol_config protocol = {0};
    if (c->options & OUS_PROTOCOL) protocol = read_protocol(r, &trigger);
    const int triggers = ous_set_trigger(trackers[0], &trigger, NULL, &log[0]) == OUS_OK &&
                         ous_set_trigger(trackers[1], &trigger, NULL, &log[1]) == OUS_OK;
    for (int i = 0; i < 2; i++)
        if (ous_set_protocol(trackers[i], &protocol) != OUS_OK) protocol.target = 0;
    uint32_t waiting = 0;
    const float scale = around(r, 1.0f, 1e16f);
    static ous_suppression suppressions[2][ROOM];
    ous_suppressions quiet[2] = {{suppressions[0], ROOM, 0, 0}, {suppressions[1], ROOM, 0, 0}};
    ous_suppression last[CHANNELS] = {{0}};
    ous_suppression_config levels = ous_default_suppressions();
    levels.isoelectric = scale * around(r, 0.3f, 10.0f);
    levels.alpha = levels.isoelectric * around(r, 2.0f, 3.0f);
    for (int i = 0; i < 2; i++) ous_set_suppressions(trackers[i], &levels, &quiet[i]);
    int open[CHANNELS][3] = {{0}};
    uint64_t count = 0, last_gap = 0;
    for (size_t spent = 0; r->next < r->end && spent < BUDGET;) {
        ous_output whole = {estimates, spindles, ROOM, ROOM, 0, 0, 0, 0};
        ous_output cut = {few_estimates, few_spindles, 8, 8, 0, 0, 0, 0};
        const uint32_t what = byte(r), n_channels = c->n_channels;
        if (what < 24) {
            const uint64_t n = (uint64_t)byte(r) << (what < 20 ? what / 3 : 49);
            const ous_status status = ous_skip(trackers[0], n, &whole);
            REQUIRE(ous_skip(trackers[1], n, &cut) == status);
            if (status != OUS_OK) continue;
            count += n;
        } else {
            const size_t n = 16 * what + byte(r) % 16, piece = 1 + byte(r) % 37;
            synthesise(r, c, scale, x, n * n_channels);
            REQUIRE(ous_process(trackers[0], x, n, n_channels, 1, &whole) == OUS_OK);
            for (size_t i = 0; i < n; i += piece) {
                const size_t size = n - i < piece ? n - i : piece;
                ous_process(trackers[1], x + i * n_channels, size, n_channels, 1, &cut);
            }
            count += n;
            spent += n;
        }
        spent += 200 * whole.n_estimates;
        compare(&whole, &cut);
        compare_phases(trackers, what % CHANNELS);
        for (uint32_t i = 0; i < whole.n_estimates; i++) check_estimate(&estimates[i], c, count);
        for (uint32_t i = 0; i < whole.n_spindles; i++) check_spindle(&spindles[i], last_gap, open);
        for (uint32_t i = 0; triggers && i < whole.n_spindles; i++)
            waiting += spindles[i].kind == OUS_SPINDLE_STARTED;
        check_decisions(log, &trigger, &waiting, protocol.target == OUS_TARGET_SPINDLE);
        check_suppressions(quiet, c, last);
        for (int i = 0; i < 2; i++) ous_set_gate(trackers[i], what % 8 != 0);
        if (what < 24) last_gap = count;
        uint64_t counted;
        REQUIRE(ous_get_count(trackers[0], &counted) == OUS_OK && counted == count);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    reader r = {data, data + size};
    const ous_config config = read_config(&r);
    size_t bytes;
    if (ous_size(&config, &bytes) != OUS_OK) return 0;
    ous_tracker *trackers[2];
    void *memory[2] = {malloc(bytes), malloc(bytes)};
    REQUIRE(ous_init(trackers, memory[0], bytes - 1, &config) == OUS_ERROR_MEMORY);
    for (int i = 0; i < 2; i++) {
        memset(memory[i], 0xff * i, bytes);
        REQUIRE(ous_init(&trackers[i], memory[i], bytes, &config) == OUS_OK);
    }
    exercise(&r, &config, trackers);
    free(memory[0]);
    free(memory[1]);
    return 0;
}
