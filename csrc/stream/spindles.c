/* Contrast is the band's power over its own baseline, divided by a weighted mean of 1 and
 * of the same ratio in the two flanks. A spindle is announced when contrast passes the
 * threshold. Its borders come from the envelope, which is not smoothed and so not late. */
#include "spindles.h"

enum { QUIET, OPEN, SPENT }; /* spent: ended, but the contrast has yet to fall */

/* Times in units of one over the band's width, which is 0.2 s for 11-16 Hz. */
static const float smoothing[OUS_BANDS] = {1.5f, 2.0f, 2.0f};
#define SETTLE 2.0f
#define WARM 15.0f
#define DIP 1.0f /* the envelope may be low for this long within a spindle */
#define MEMORY_SECONDS 60.0f

#define SHARE_BELOW 0.45f
#define SHARE_ABOVE 0.1f
#define CLIP 2.0f     /* times the baseline: the most that power counts for in it */
#define FAR_OFF 30.0f /* times the baseline, either way: learn it anew if this lasts */
#define EDGE 2.0f     /* times the baseline: the envelope's power at a spindle's borders, */
#define TAIL 0.1f     /* unless this share of its peak is more */
#define DISTURBED 10.0f /* times a flank's baseline */
#define LEAK 0.25f      /* times the band's power: no flank gets more than this from it */
#define TINY 1e-36f

/* The least that a flank's baseline counts for, over the band's. The band leaks into its
 * flanks, so beside a strong rhythm they would otherwise rise with every burst of it. */
static const float least_flank[OUS_BANDS] = {0.0f, 0.5f, 0.03f};

static uint32_t to_ticks(float ticks) { return (uint32_t)ous_clamp(ticks + 0.5f, 1.0f, 1e8f); }

static float cosine_of(float turns) {
    float sine, cosine;
    ous_sincos(turns, &sine, &cosine);
    return cosine;
}

static float tangent_of(float turns) {
    float sine, cosine;
    ous_sincos(turns, &sine, &cosine);
    return sine / cosine;
}

/* The zero a for which |1 - a/z| times the droop is the same at both edges of the band. */
static float level_droop(const ous_plan *plan) {
    const float low = plan->config.low, high = plan->config.high;
    const float droop = ous_plan_gain(plan, high) / ous_plan_gain(plan, low);
    const float k = droop * droop;
    if (k > 0.999f) return 0.0f;
    const float b = (cosine_of(low / plan->rate) - k * cosine_of(high / plan->rate)) / (1.0f - k);
    return b > 1.0f ? b - ous_sqrt(b * b - 1.0f) : 1.0f;
}

/* Of the decimating filter, the zero and the band-pass together. */
static float gain_at(const ous_watch_plan *w, const ous_plan *plan, float hertz) {
    const float cycles = hertz / plan->rate;
    const float tilted = 1.0f + w->tilt * (w->tilt - 2.0f * cosine_of(cycles));
    const float passed = ous_biquad_bandpass_power(w->band, 2, cycles);
    return ous_plan_gain(plan, hertz) * ous_sqrt(tilted * passed);
}

static void design_filter(ous_watch_plan *w, int b, ous_biquad *sections, float low, float high) {
    ous_biquad_design_band(sections, 2, low, high);
    for (int i = 0; i < 2; i++) w->filter[b][i] = ous_resonator_of(&sections[i]);
    w->scale[b] = ous_resonator_gain(&sections[0]) * ous_resonator_gain(&sections[1]);
}

OUS_SELDOM
void ous_watch_design(ous_watch_plan *w, const ous_plan *plan) {
    const float low = plan->config.low / plan->rate, high = plan->config.high / plan->rate;
    const float unit = 1.0f / (high - low), top = ous_min(1.6f * high, 0.48f);
    const float centre = ous_sqrt(tangent_of(0.5f * low) * tangent_of(0.5f * high));
    memset(w, 0, sizeof *w);
    /* A little inside the edges, for the skirts of so short a filter are wide. */
    const float inset = ous_min(0.05f * (high - low), 0.05f * low);
    ous_biquad flank[2];
    design_filter(w, OUS_BAND, w->band, low + inset, high - inset);
    design_filter(w, OUS_BELOW, flank, 0.4f * low, 0.85f * low);
    w->share[OUS_BELOW] = SHARE_BELOW;
    if (top > 1.3f * high) {
        design_filter(w, OUS_ABOVE, flank, 1.2f * high, top);
        w->share[OUS_ABOVE] = SHARE_ABOVE;
    }
    w->share[OUS_BAND] = 1.0f - w->share[OUS_BELOW] - w->share[OUS_ABOVE];
    w->tilt = level_droop(plan);
    w->behind = 0.5f * w->scale[OUS_BAND] * centre / w->filter[OUS_BAND][1].pull;
    w->ahead = 0.5f * w->scale[OUS_BAND] / centre;
    w->half_cos = 0.5f / ous_sqrt(1.0f + centre * centre);
    w->half_sin = centre * w->half_cos;
    for (int b = 0; b < OUS_BANDS; b++)
        w->smoothing[b] = 1.0f - ous_exp(-1.0f / (smoothing[b] * unit));
    w->delay = ous_plan_delay(plan) / (float)plan->decimation + 1.41421f / OUS_PI * unit +
               w->tilt / (1.0f + w->tilt);
    w->gain = ous_max(gain_at(w, plan, 0.5f * (plan->config.low + plan->config.high)), 1e-6f);
    w->settle = to_ticks(SETTLE * unit);
    w->warm = to_ticks(ous_max(WARM * unit, 2.0f * plan->rate));
    w->memory = to_ticks(ous_max(MEMORY_SECONDS * plan->rate, 4.0f * (float)w->warm));
    w->forgetting = 1.0f / (float)w->memory;
    w->dip = to_ticks(DIP * unit);
}

void ous_segmenter_init(ous_segmenter *segmenter, const ous_plan *plan) {
    /* It runs at twice the working rate, and half a window is the exponential memory
     * that averages as much as the whole window would. */
    memset(segmenter, 0, sizeof *segmenter);
    ous_envelope_init(&segmenter->envelope, 1.0f, 3.0f, plan->config.window * plan->rate, 0.0f);
}

/* The sample that the band signal showed so many ticks ago. */
static uint64_t sample_at(const ous_moment *at, float age) {
    const float ticks = age + at->watch->delay;
    const uint32_t back = (uint32_t)ous_clamp(ticks * (float)at->plan->decimation + 1.5f, 1.0f, 4e9f);
    return at->now > back ? at->now - back : 0;
}

void ous_watch_unfilter(const ous_watch_plan *w, const ous_plan *plan, ous_spindle *spindle) {
    const float hertz = ous_clamp(spindle->freq, plan->config.low, plan->config.high);
    float gain = gain_at(w, plan, hertz);
    if (spindle->method == OUS_CONTRAST) { /* off the centre, the quadrature is too large */
        const float off = tangent_of(0.5f * hertz / plan->rate) * w->half_cos / w->half_sin;
        gain *= 0.5f * (off + 1.0f / off);
    }
    spindle->amplitude /= ous_max(gain, 1e-6f);
}

/* Finish a record whose amplitude is that of the filtered signal, and hand it out. */
static void emit(const ous_moment *at, ous_spindle *spindle) {
    ous_output *out = at->output;
    if (!at->watch->defers) ous_watch_unfilter(at->watch, at->plan, spindle);
    spindle->channel = at->channel;
    spindle->reported_at = at->consumed;
    if (spindle->peak < spindle->onset) spindle->peak = spindle->onset;
    if (spindle->end <= spindle->peak) spindle->end = spindle->peak + 1;
    if (out->n_spindles < out->spindle_capacity)
        out->spindles[out->n_spindles++] = *spindle;
    else
        out->lost_spindles += out->lost_spindles < UINT32_MAX;
}

static void report_contrast(const ous_watch *c, const ous_moment *at, uint16_t kind) {
    ous_spindle spindle;
    const uint64_t waited = (uint64_t)c->since_start * at->plan->decimation;
    const float rise = (float)(c->since_rise - c->since_start);
    ous_moment then = *at;
    then.now = spindle.detected_at = at->now - waited;
    spindle.onset = sample_at(&then, rise);
    spindle.peak = sample_at(at, (float)c->since_peak);
    spindle.end = sample_at(at, (float)c->since_high - 1.0f);
    spindle.amplitude = ous_sqrt(c->peak);
    spindle.freq = ous_abs(ous_atan2(c->turn_im, c->turn_re)) * at->plan->rate / OUS_TWO_PI;
    spindle.kind = kind;
    spindle.method = OUS_CONTRAST;
    emit(at, &spindle);
}

OUS_INLINE float flank_baseline(const ous_watch *c, int b) {
    return ous_max(least_flank[b] * c->baseline[OUS_BAND], c->baseline[b]);
}

/* The band's power as its past and its flanks predict it. */
OUS_INLINE float expected_power(const ous_watch *c, const ous_watch_plan *w) {
    float reference = w->share[OUS_BAND];
    OUS_UNROLL
    for (int b = OUS_BELOW; b < OUS_BANDS; b++)
        reference += w->share[b] * c->power[b] / flank_baseline(c, b);
    return reference * c->baseline[OUS_BAND];
}

/* Follow the envelope through a tick, at which the analytic signal becomes (re, im). */
OUS_INLINE void follow_contrast(ous_watch *c, ous_moment *at, float re, float im) {
    const ous_watch_plan *w = at->watch;
    const float envelope = re * re + im * im;
    float edge = EDGE * c->baseline[OUS_BAND];
    if (c->state == OPEN) edge = ous_max(TAIL * c->peak, edge);
    c->since_rise++, c->since_peak++, c->since_high++, c->since_start++;
    if (envelope > edge) {
        if (c->state != OPEN && c->since_high > 1) {
            c->since_rise = 0;
            c->peak = c->turn_re = c->turn_im = 0.0f;
        }
        c->since_high = 0;
        c->turn_re += re * c->re + im * c->im;
        c->turn_im += im * c->re - re * c->im;
        if (envelope > c->peak) c->peak = envelope, c->since_peak = 0;
    } else if (c->since_high > w->dip) {
        if (c->state == OPEN) {
            report_contrast(c, at, OUS_SPINDLE_ENDED);
            c->state = SPENT;
        }
        c->since_high = w->dip + 1;
    }
    if (c->state == OPEN || (c->state == QUIET && c->since_high > 0)) return;

    const float needed = at->plan->config.threshold * expected_power(c, w);
    if (c->state == SPENT) {
        if (c->power[OUS_BAND] < 0.6f * needed) c->state = QUIET, c->since_high = w->dip + 1;
    } else if (c->power[OUS_BAND] > needed) {
        c->state = OPEN;
        c->since_start = 0;
        at->started |= OUS_CONTRAST;
        report_contrast(c, at, OUS_SPINDLE_STARTED);
    }
}

static void segment(ous_segmenter *s, ous_moment *at, float x, float age) {
    ous_envelope_event event;
    ous_envelope_run(&s->envelope, &x, 1, &event);
    if (event.kind == OUS_ENVELOPE_NONE) return;
    const int starts = event.kind == OUS_ENVELOPE_STARTED;
    const float ticks = ous_max(0.5f * (event.onset_age - event.end_age), 1.0f);
    ous_spindle spindle;
    spindle.onset = starts ? sample_at(at, age + 0.5f * event.onset_age) : s->open.onset;
    spindle.peak = sample_at(at, age + 0.5f * event.peak_age);
    spindle.end = sample_at(at, age + 0.5f * event.end_age);
    spindle.detected_at = starts ? at->now : s->open.detected_at;
    spindle.amplitude = event.amplitude;
    if (starts && 0.5f * s->envelope.distance[2] > event.amplitude) { /* still rising */
        spindle.amplitude = 0.5f * s->envelope.distance[2];
        spindle.peak = sample_at(at, age + 0.5f * event.end_age + 0.5f);
    }
    spindle.freq = event.cycles * at->plan->rate / ticks;
    spindle.kind = starts ? OUS_SPINDLE_STARTED : OUS_SPINDLE_ENDED;
    spindle.method = OUS_ENVELOPE;
    emit(at, &spindle);
    s->open = spindle;
    if (starts) at->started |= OUS_ENVELOPE;
    if (!starts) s->open.detected_at = 0;
}

/* Move the baselines, which are means of the clipped power. Says whether they can be used. */
OUS_INLINE int learn(ous_watch *c, const ous_watch_plan *w) {
    const int warm = c->learned >= w->warm;
    const float rate = c->learned < w->memory ? 1.0f / (float)++c->learned : w->forgetting;
    OUS_UNROLL
    for (int b = 0; b < OUS_BANDS; b++) {
        const float power = warm ? ous_min(c->power[b], CLIP * c->baseline[b]) : c->power[b];
        c->baseline[b] += rate * (power - c->baseline[b]);
    }
    /* After a change of gain or a start on an artefact. A rhythm leaves its flank alone. */
    const float flank = c->power[OUS_BELOW], usual = c->baseline[OUS_BELOW];
    c->strange = flank > FAR_OFF * usual || FAR_OFF * flank < usual ? c->strange + 1 : 0;
    return warm;
}

void ous_watch_tick(ous_watch *c, ous_segmenter *segmenter, ous_moment *at, float x,
                    uint32_t age) {
    const ous_watch_plan *w = at->watch;
    if (age == 0) { /* start at rest under the first value */
        memset(c->filter, 0, sizeof c->filter);
        for (int b = 0; b < OUS_BANDS; b++) c->filter[b][0].low = x - w->tilt * x;
        c->input = x;
    }
    const float level = x - w->tilt * c->input;
    c->input = x;

    const ous_biquad_state before = c->filter[OUS_BAND][1], *after = &c->filter[OUS_BAND][1];
    float y[OUS_BANDS];
    OUS_UNROLL
    for (int b = 0; b < OUS_BANDS; b++) {
        const float first = ous_resonate(&w->filter[b][0], &c->filter[b][0], level);
        y[b] = w->scale[b] * ous_resonate(&w->filter[b][1], &c->filter[b][1], first);
    }
    /* The last section's low-pass and high-pass are a quarter turn behind it and ahead. */
    const float re = y[OUS_BAND];
    const float im = w->behind * (after->low + before.low) - w->ahead * (after->band - before.band);
    const float power[OUS_BANDS] = {re * re + im * im, y[OUS_BELOW] * y[OUS_BELOW],
                                    y[OUS_ABOVE] * y[OUS_ABOVE]};

    if (age >= w->settle) {
        OUS_UNROLL
        for (int b = 0; b < OUS_BANDS; b++)
            c->power[b] += w->smoothing[b] * (power[b] + TINY - c->power[b]);
        const int warm = learn(c, w);
        if (warm && (at->plan->config.options & OUS_CONTRAST)) follow_contrast(c, at, re, im);
        if (segmenter) {
            /* An artefact must not hold up the thresholds for long. */
            float *variance = &segmenter->envelope.variance;
            *variance = ous_min(*variance, FAR_OFF * c->baseline[OUS_BAND]);
            segment(segmenter, at, w->half_cos * (re + c->re) + w->half_sin * (im - c->im), 0.5f);
            segment(segmenter, at, re, 0.0f);
        }
        if (c->strange > w->warm) {
            ous_watch_interrupt(c, segmenter, at);
            c->learned = c->strange = 0;
            if (segmenter) segmenter->envelope.seen = 0.0f;
        }
    }
    c->re = re;
    c->im = im;
}

void ous_watch_interrupt(ous_watch *c, ous_segmenter *segmenter, const ous_moment *at) {
    if (c->state == OPEN) report_contrast(c, at, OUS_SPINDLE_INTERRUPTED);
    c->state = QUIET;
    c->since_high = at->watch->dip + 1;
    if (c->strange <= at->watch->warm) memcpy(c->power, c->baseline, sizeof c->power);
    if (!segmenter) return;
    if (segmenter->open.detected_at) {
        const ous_envelope *e = &segmenter->envelope;
        ous_spindle spindle = segmenter->open;
        spindle.peak = sample_at(at, 0.5f * (e->peak_age + (float)e->since));
        spindle.end = sample_at(at, 0.0f);
        spindle.amplitude = 0.5f * ous_max(e->peak, e->distance[2]);
        spindle.kind = OUS_SPINDLE_INTERRUPTED;
        emit(at, &spindle);
        segmenter->open.detected_at = 0;
    }
    ous_envelope_break(&segmenter->envelope);
}

uint32_t ous_watch_open(const ous_watch *c, const ous_segmenter *segmenter) {
    return (c->state == OPEN ? OUS_CONTRAST : 0u) |
           (segmenter && segmenter->open.detected_at ? OUS_ENVELOPE : 0u);
}

float ous_watch_background(const ous_watch *c, const ous_watch_plan *w) {
    return ous_sqrt(expected_power(c, w)) / w->gain;
}

int ous_watch_is_disturbed(const ous_watch *c, const ous_watch_plan *w) {
    if (c->learned < w->warm) return 0;
    OUS_UNROLL
    for (int b = OUS_BELOW; b < OUS_BANDS; b++)
        if (c->power[b] > DISTURBED * flank_baseline(c, b) && c->power[b] > LEAK * c->power[OUS_BAND])
            return 1;
    return 0;
}
