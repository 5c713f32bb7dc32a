#include "trigger.h"

#define LONGEST 3600.0f /* s */
#define STALE 0.25f     /* s; older signal says little about a spindle's present */
/* Samples within which a phase must be due. The next sample may move the estimate, so with
 * one alone the phase could slip through. */
#define REACH 1.5f

ous_trigger_config ous_default_trigger(void) {
    const ous_trigger_config config = {.mode = OUS_AT_ONSET, .refractory = 2.5f, .clean = 2.0f};
    return config;
}

static int within(float x, float low, float high) { return x >= low && x <= high; }

static int is_valid(const ous_trigger_config *c) {
    return c->mode <= OUS_AT_PHASE && within(c->phase, -OUS_TWO_PI, OUS_TWO_PI) &&
           within(c->latency, 0.0f, 1.0f) && within(c->lead, 0.0f, 1.0f) &&
           within(c->refractory, 0.0f, LONGEST) && within(c->clean, 0.0f, LONGEST) &&
           within(c->max_margin, 0.0f, OUS_PI) && within(c->sham, 0.0f, 1.0f) &&
           within(c->delayed, 0.0f, 1.000001f - c->sham) && within(c->delay_high, 0.0f, LONGEST) &&
           within(c->delay_low, 0.0f, c->delay_high) && c->per_minute <= OUS_MAX_PER_MINUTE &&
           c->reserved == 0;
}

ous_status ous_trigger_set(ous_trigger *t, const ous_trigger_config *config, float sfreq,
                           ous_decisions *out) {
    if (!is_valid(config)) return OUS_ERROR_TRIGGER;
    memset(t, 0, sizeof *t);
    t->config = *config;
    t->sfreq = sfreq;
    t->out = out;
    out->aiming = 0;
    return OUS_OK;
}

/* Seconds that have passed since the last of `count` samples, as far as is known. */
static float age_at(const ous_trigger *t, uint64_t count) {
    if (count > t->newest) return 0.0f;
    return t->age + (float)(uint32_t)(t->newest - count) / t->sfreq;
}

static float soonest(const ous_trigger *t, uint64_t count) {
    return t->config.lead + ous_min(age_at(t, count), STALE);
}

float ous_trigger_horizon(const ous_trigger *t, uint64_t count) {
    return soonest(t, count) + t->config.latency;
}

static uint32_t scramble(uint32_t x) {
    x = (x ^ x >> 16) * 0x85ebca6bu;
    x = (x ^ x >> 13) * 0xc2b2ae35u;
    return x ^ x >> 16;
}

/* The next trial's first or second random number, from 0 to below 1. */
static float draw(const ous_trigger *t, uint32_t which) {
    const uint32_t place = scramble(0x9e3779b9u * (2 * t->trials + which + 1));
    return (float)(scramble(scramble(t->config.seed) + place) >> 8) / 16777216.0f;
}

static float wrap(float radians) { /* to between -pi and pi */
    const float turns = radians / OUS_TWO_PI;
    return OUS_TWO_PI * (turns - ((turns + OUS_ROUNDER) - OUS_ROUNDER));
}

static void record(ous_trigger *t, const ous_candidate *spindle, uint64_t count,
                   ous_decision *decision) {
    ous_decisions *out = t->out;
    decision->decided_at = count;
    decision->detected_at = spindle->detected_at;
    decision->channel = spindle->channel;
    decision->trial = t->trials;
    if (out->n_decisions < out->capacity)
        out->decisions[out->n_decisions++] = *decision;
    else
        out->lost_decisions += out->lost_decisions < UINT32_MAX;
}

static void hold(ous_trigger *t, const ous_candidate *spindle, uint64_t count, uint32_t why) {
    const float nan = ous_nan();
    ous_decision decision = {0, 0, nan, nan, nan, nan, nan, 0, 0, why};
    record(t, spindle, count, &decision);
}

static uint64_t count_after(const ous_trigger *t, uint64_t count, float seconds) {
    const float samples = seconds * t->sfreq;
    const uint32_t whole = (uint32_t)samples;
    return count + whole + ((float)whole < samples);
}

/* Make a trial whose stimulus is to arrive so many seconds after the horizon. */
static void fire(ous_trigger *t, const ous_candidate *spindle, uint64_t count,
                 const ous_phase *ahead, float later) {
    const ous_trigger_config *c = &t->config;
    const float lot = draw(t, 0);
    ous_decision d = {.phase_margin = ahead->phase_margin, .amplitude = ahead->amplitude,
                      .freq = ahead->freq, .outcome = lot < c->sham ? OUS_SHAM : OUS_STIMULUS};
    d.phase = wrap(ahead->phase + OUS_TWO_PI * ahead->freq * later);
    if (d.outcome == OUS_STIMULUS && lot < c->sham + c->delayed) {
        d.outcome = OUS_DELAYED;
        d.phase = d.phase_margin = ous_nan();
        later += c->delay_low + draw(t, 1) * (c->delay_high - c->delay_low);
    }
    d.wait = soonest(t, count) + later;
    record(t, spindle, count, &d);
    t->rested_at = count_after(t, count, d.wait + c->refractory);
    if (c->per_minute) t->expiry[t->trials % c->per_minute] = count_after(t, count, d.wait + 60.0f);
    t->trials++;
}

static void set_aiming(ous_trigger *t, uint32_t aiming) { t->aiming = t->out->aiming = aiming; }

int ous_trigger_consider(ous_trigger *t, const ous_candidate *spindle, int is_clean) {
    const ous_trigger_config *c = &t->config;
    const uint64_t count = spindle->detected_at;
    const uint64_t output = count + (uint32_t)(soonest(t, count) * t->sfreq);
    if (t->closed) {
        hold(t, spindle, count, OUS_HELD_CLOSED);
    } else if (t->aiming || output < t->rested_at) {
        hold(t, spindle, count, OUS_HELD_REFRACTORY);
    } else if (c->per_minute && output < t->expiry[t->trials % c->per_minute]) {
        hold(t, spindle, count, OUS_HELD_LIMIT);
    } else if (!is_clean) {
        hold(t, spindle, count, OUS_HELD_QUALITY);
    } else if (age_at(t, count) > STALE) {
        hold(t, spindle, count, OUS_HELD_LATE);
    } else if (c->mode == OUS_AT_ONSET) {
        return 1;
    } else {
        t->aimed = *spindle;
        set_aiming(t, 1);
    }
    return 0;
}

void ous_trigger_fire(ous_trigger *t, const ous_candidate *spindle, const ous_phase *ahead) {
    fire(t, spindle, spindle->detected_at, ahead, 0.0f);
}

void ous_trigger_aim(ous_trigger *t, uint64_t count, int is_clean, const ous_phase *ahead) {
    const ous_trigger_config *c = &t->config;
    if (t->closed || !is_clean) {
        hold(t, &t->aimed, count, t->closed ? OUS_HELD_CLOSED : OUS_HELD_QUALITY);
        set_aiming(t, 0);
        return;
    }
    if (count < t->newest || age_at(t, count) > STALE) return; /* fresher samples will come */
    if (c->max_margin > 0.0f && !(ahead->phase_margin < c->max_margin)) return;
    const float to_go = wrap(c->phase - ahead->phase - OUS_PI) + OUS_PI;
    const float later = ous_max(to_go, 0.0f) / (OUS_TWO_PI * ahead->freq);
    if (later > REACH / t->sfreq + (count == t->newest ? t->interval : 0.0f)) return;
    fire(t, &t->aimed, count, ahead, later);
    set_aiming(t, 0);
}

void ous_trigger_give_up(ous_trigger *t, uint64_t count) {
    hold(t, &t->aimed, count, OUS_HELD_ENDED);
    set_aiming(t, 0);
}
