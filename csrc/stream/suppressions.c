/* Each frame gives evidence for each of four states, in logarithms of power under that
 * state's level. Entering a state has a price, so a deep suppression may be brief and a
 * shallow one must last. Viterbi's algorithm finds the cheapest sequence of states. A frame
 * is decided once all paths agree on it, and after LAG frames at the latest. */
#include "suppressions.h"

enum { ACTIVE = 0, ALPHA = OUS_ALPHA, ISOELECTRIC = OUS_ISOELECTRIC, DROPOUT = OUS_DROPOUT };
enum { SLOW_BAND, ALPHA_BAND, FAST_BAND };

#define LAG 15
#define NEVER 1e6f
#define SURE 2.0f       /* the most evidence in a frame, so that a heartbeat ends nothing */
#define SLOW_ROOM 2.5f  /* by which the slow band may exceed the iso-electric level */
#define LIGHTENING 2.0f /* the price of going from iso-electric to alpha suppression */
#define USUAL_FRAMES 300 /* the memory of alpha's running level */
/* No scalp is as quiet as an amplifier without input. A monitor's ground check is not
 * always that quiet, but it begins with a jolt. */
#define SILENT -4.2f
#define SILENT_AFTER_JOLT -2.3f
#define JOLT 6.0f /* in the fast band: 16 uV, which bursts seldom reach */
#define RINGING 6        /* frames, of the filters after a jolt */
#define SHAKEN 20        /* frames in which a silence counts as following it */

ous_suppression_config ous_default_suppressions(void) {
    const ous_suppression_config config = {0.8e-6f, 1.9e-6f, 0.43f, 14.0f, 7.0f};
    return config;
}

OUS_SELDOM
ous_status ous_quiet_design(ous_quiet_plan *plan, const ous_suppression_config *c, float sfreq,
                            ous_suppressions *out) {
    static const float edges[OUS_QUIET_BANDS + 1] = {2.0f, 7.0f, 16.0f, 30.0f};
    if (!(c->isoelectric >= 1e-30f && c->isoelectric <= 1e30f && c->alpha > 0.0f &&
          c->alpha_share > 0.0f && c->alpha_price > 0.0f && c->isoelectric_price > c->alpha_price))
        return OUS_ERROR_ARGUMENT;
    plan->n_notches = (uint32_t)(sfreq > 105.0f) + (uint32_t)(sfreq > 124.0f);
    for (uint32_t i = 0; i < plan->n_notches; i++)
        ous_biquad_design_notch(&plan->notches[i], (i ? 60.0f : 50.0f) / sfreq, 0.3f);
    for (int i = 0; i < OUS_QUIET_BANDS; i++)
        ous_biquad_design_band(plan->bands[i], 2, edges[i] / sfreq,
                               ous_min(edges[i + 1] / sfreq, 0.48f));
    plan->out = out;
    plan->per_unit = 1.0f / c->isoelectric;
    plan->alpha = 2.0f * ous_log(c->alpha * plan->per_unit);
    plan->alpha_share = 2.0f * ous_log(c->alpha_share);
    plan->entry[ALPHA] = plan->entry[DROPOUT] = c->alpha_price;
    plan->entry[ISOELECTRIC] = c->isoelectric_price;
    plan->frame = (uint32_t)(0.1f * sfreq + 0.5f);
    return OUS_OK;
}

uint32_t ous_quiet_run(ous_quiet *q, const ous_quiet_plan *plan, const float *samples,
                       size_t stride, uint32_t count, uint32_t faults) {
    /* A coarse converter repeats values in a suppression. Its level tells a dropout. */
    if (q->likeliest == ALPHA || q->likeliest == ISOELECTRIC)
        faults &= ~(uint32_t)(OUS_FAULT_FLAT | OUS_FAULT_CLIPPED);
    q->faults |= (uint8_t)faults;
    if (!q->anchored) q->anchor = samples[0], q->anchored = 1;
    for (; count > 0 && !q->faults; count--, samples += stride) {
        float x = ous_clamp((*samples - q->anchor) * plan->per_unit, -1e7f, 1e7f);
        for (uint32_t i = 0; i < plan->n_notches; i++)
            x -= ous_biquad_bandpass(&plan->notches[i], &q->notches[i], x);
        OUS_LANES(i, OUS_QUIET_BANDS) {
            const float half = ous_biquad_bandpass(&plan->bands[i][0], &q->bands[i][0], x);
            const float passed = ous_biquad_bandpass(&plan->bands[i][1], &q->bands[i][1], half);
            q->power[i] += passed * passed;
        }
    }
    return faults;
}

static void restart_filters(ous_quiet *q) {
    memset(q->notches, 0, sizeof q->notches);
    memset(q->bands, 0, sizeof q->bands);
    if (q->faults & (OUS_FAULT_FLAT | OUS_FAULT_CLIPPED)) q->calm = 0;
    q->anchored = q->faults = 0;
}

/* Write what the frame costs in each state. */
static void weigh(ous_quiet *q, const ous_quiet_plan *plan, float *cost) {
    float level[OUS_QUIET_BANDS], mean = 0.0f;
    OUS_LANES(i, OUS_QUIET_BANDS) {
        level[i] = ous_log(q->power[i] / (float)plan->frame + 1e-12f);
        mean += level[i] / OUS_QUIET_BANDS;
    }
    if (level[FAST_BAND] > JOLT) q->calm = 0;
    else if (q->calm < (q->likeliest == DROPOUT ? RINGING : SHAKEN)) q->calm++;
    const float silent = mean - (q->calm < SHAKEN ? SILENT_AFTER_JOLT : SILENT);
    /* A quarter of the fast band steadies it, and muscle then speaks against a suppression. */
    const float alpha = 0.75f * level[ALPHA_BAND] + 0.25f * level[FAST_BAND];
    if (silent > 0.0f) { /* a running quantile, at two thirds */
        q->seen = (uint16_t)(q->seen + (q->seen < USUAL_FRAMES));
        if (q->seen == 1) q->usual = alpha;
        q->usual += (alpha > q->usual ? 2.0f : -1.0f) / (float)q->seen;
    }
    const float limit = ous_min(q->usual + plan->alpha_share, plan->alpha);
    const float flat = ous_clamp(ous_max(mean, level[SLOW_BAND] - SLOW_ROOM), -SURE, SURE);
    cost[ACTIVE] = 0.0f;
    cost[ALPHA] = ous_clamp(alpha - limit, -SURE, SURE);
    cost[ISOELECTRIC] = ous_min(cost[ALPHA], flat) + flat;
    cost[DROPOUT] = ous_min(ous_min(cost[ALPHA], cost[ISOELECTRIC]), 0.0f) +
                    ous_clamp(silent, -0.5f * SURE, q->calm < RINGING ? 0.1f * SURE : SURE);
    if (mean < -25.0f) restart_filters(q); /* or they would sink into slow subnormals */
}

static float price(const ous_quiet_plan *plan, int from, int to) {
    if (from == to) return 0.0f;
    if (from == ISOELECTRIC && to == ALPHA) return LIGHTENING;
    if (from == ALPHA && to == ISOELECTRIC) return plan->entry[to] - plan->entry[from] + LIGHTENING;
    return plan->entry[to];
}

static void extend_paths(ous_quiet *q, const ous_quiet_plan *plan, float *cost) {
    uint32_t path[OUS_QUIET_STATES];
    int best = ACTIVE;
    OUS_LANES(to, OUS_QUIET_STATES) {
        float least = 4.0f * NEVER;
        OUS_LANES(from, OUS_QUIET_STATES) {
            const float total = q->cost[from] + price(plan, (int)from, (int)to);
            if (from == 0 || total < least) least = total, path[to] = q->path[from] << 2 | (uint32_t)to;
        }
        cost[to] += least;
        if (cost[to] < cost[best]) best = (int)to;
    }
    OUS_LANES(i, OUS_QUIET_STATES) q->cost[i] = ous_min(cost[i] - cost[best], NEVER);
    memcpy(q->path, path, sizeof path);
    q->likeliest = (uint8_t)best;
    q->pending++;
}

static void report(const ous_quiet *q, ous_suppressions *out, uint32_t channel, uint64_t end,
                   uint16_t kind) {
    const ous_suppression record = {q->onset, end, q->detected_at, channel, kind, q->state};
    if (q->state == ACTIVE) return;
    if (out->n_suppressions < out->capacity)
        out->suppressions[out->n_suppressions++] = record;
    else
        out->lost_suppressions += out->lost_suppressions < UINT32_MAX;
}

/* Decide the oldest frames, while the paths agree on them or more than `lag` wait. */
static void decide(ous_quiet *q, const ous_quiet_plan *plan, uint32_t channel, uint64_t now,
                   uint32_t lag) {
    for (; q->pending > 0; q->pending--, q->decided_until += plan->frame) {
        const uint32_t shift = 2u * (q->pending - 1u), state = q->path[q->likeliest] >> shift & 3;
        OUS_LANES(i, OUS_QUIET_STATES) {
            if ((q->path[i] >> shift & 3) == state || q->cost[i] >= NEVER) continue;
            if (q->pending <= lag) return;
            q->cost[i] = NEVER;
        }
        if (state == q->state) continue;
        /* The filters delay a change by about a frame. */
        const uint64_t at =
            q->decided_until - (q->decided_until > q->onset + plan->frame ? plan->frame : 0);
        report(q, plan->out, channel, at, state == DROPOUT ? OUS_INTERRUPTED : OUS_ENDED);
        q->state = (uint8_t)state, q->onset = at, q->detected_at = now;
        report(q, plan->out, channel, now, OUS_STARTED);
    }
}

void ous_quiet_end_frame(ous_quiet *q, const ous_quiet_plan *plan, uint32_t channel, uint64_t now) {
    float cost[OUS_QUIET_STATES] = {2.0f * NEVER, 2.0f * NEVER, 2.0f * NEVER, 0.0f};
    const int faulty = q->faults;
    faulty ? restart_filters(q) : weigh(q, plan, cost);
    memset(q->power, 0, sizeof q->power);
    extend_paths(q, plan, cost);
    /* What a fault or a jolt leaves ringing is no silence yet. */
    const int is_silent = q->likeliest == DROPOUT && !faulty && q->calm >= RINGING;
    if (is_silent || q->likeliest == ALPHA || q->likeliest == ISOELECTRIC) q->quiet_until = now;
    if (is_silent && q->state == DROPOUT) q->dropout_until = now;
    decide(q, plan, channel, now, LAG);
}

OUS_SELDOM
void ous_quiet_skip(ous_quiet *q, const ous_quiet_plan *plan, uint32_t channel, uint64_t now,
                    uint64_t n_times) {
    decide(q, plan, channel, now, 0);
    report(q, plan->out, channel, now, OUS_INTERRUPTED);
    restart_filters(q);
    memset(q->power, 0, sizeof q->power);
    OUS_LANES(i, OUS_QUIET_STATES) q->cost[i] = i == ACTIVE ? 0.0f : NEVER;
    q->state = q->likeliest = ACTIVE;
    q->calm = SHAKEN;
    q->onset = q->decided_until = now + n_times;
}
