#include "trigger.h"

#define LONGEST 3600.0f /* s */
#define STALE 0.25f     /* s; older signal says little about a spindle's present */
/* Samples within which a phase must be due. The next sample may move the estimate, so with
 * one alone the phase could slip through. */
#define REACH 1.5f
#define NEXT_WAVE 2.0f /* s within which a trial's next click must come */
#define LONGEST_OUTPUT 5.0f /* s */

ous_trigger_config ous_default_trigger(void) {
    const ous_trigger_config config = {.mode = OUS_AT_ONSET, .refractory = 2.5f, .clean = 2.0f};
    return config;
}

static int is_valid(const ous_trigger_config *c) {
    return c->mode <= OUS_AT_PHASE && ous_within(c->phase, -OUS_TWO_PI, OUS_TWO_PI) &&
           ous_within(c->latency, 0.0f, 1.0f) && ous_within(c->lead, 0.0f, 1.0f) &&
           ous_within(c->refractory, 0.0f, LONGEST) && ous_within(c->clean, 0.0f, LONGEST) &&
           ous_within(c->max_margin, 0.0f, OUS_PI) && ous_within(c->sham, 0.0f, 1.0f) &&
           ous_within(c->delayed, 0.0f, 1.000001f - c->sham) && ous_within(c->delay_high, 0.0f, LONGEST) &&
           ous_within(c->delay_low, 0.0f, c->delay_high) && c->per_minute <= OUS_MAX_PER_MINUTE &&
           c->reserved == 0;
}

ous_status ous_trigger_set(ous_trigger *t, const ous_trigger_config *config, float sfreq,
                           ous_decisions *out) {
    if (!is_valid(config)) return OUS_ERROR_TRIGGER;
    memset(t, 0, sizeof *t);
    t->config = *config;
    t->sfreq = sfreq;
    t->out = out;
    t->gate = OUS_GATE_OPEN;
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

static void record(ous_trigger *t, const ous_candidate *spindle, uint64_t count, uint32_t trial,
                   ous_decision *decision) {
    ous_decisions *out = t->out;
    decision->decided_at = count;
    decision->detected_at = spindle->detected_at;
    decision->channel = spindle->channel;
    decision->trial = trial;
    if (out->n_decisions < out->capacity)
        out->decisions[out->n_decisions++] = *decision;
    else
        out->lost_decisions += out->lost_decisions < UINT32_MAX;
}

static void hold(ous_trigger *t, const ous_candidate *spindle, uint64_t count, uint32_t why) {
    const float nan = ous_nan();
    ous_decision decision = {0, 0, nan, nan, nan, nan, nan, 0, 0, why};
    record(t, spindle, count, t->trials, &decision);
}

static void notify(ous_trigger *t, uint64_t count, uint16_t kind, uint32_t reason) {
    const ous_notice notice = {count, t->trials - (t->trials > 0), kind, (uint16_t)reason};
    ous_notices *out = t->notices;
    if (!out) return;
    if (out->n_notices < out->capacity)
        out->notices[out->n_notices++] = notice;
    else
        out->lost_notices += out->lost_notices < UINT32_MAX;
}

/* Why the gate is closed, or 0. */
static uint32_t barred(const ous_trigger *t) {
    return t->gate == OUS_GATE_CLOSED ? OUS_HELD_CLOSED : t->gate == OUS_GATE_OPEN ? t->verdict : 0;
}

static uint64_t count_after(const ous_trigger *t, uint64_t count, float seconds) {
    const float samples = seconds * t->sfreq;
    const uint32_t whole = (uint32_t)samples;
    return count + whole + ((float)whole < samples);
}

/* Plan an output of the latest trial, to arrive so many seconds after the horizon. */
static void plan_output(ous_trigger *t, const ous_candidate *event, uint64_t count,
                        const ous_phase *ahead, float later) {
    ous_decision d = {.phase_margin = ahead->phase_margin, .amplitude = ahead->amplitude,
                      .freq = ahead->freq, .outcome = t->condition};
    d.phase = ous_wrap(ahead->phase + OUS_TWO_PI * ahead->freq * later);
    if (d.outcome == OUS_DELAYED || !ous_is_finite(d.phase)) d.phase = d.phase_margin = ous_nan();
    d.wait = soonest(t, count) + later;
    record(t, event, count, t->trials - 1, &d);
    t->due_at = count_after(t, count - 1, d.wait);
    t->rested_at = count_after(t, count, d.wait + t->config.refractory);
}

static void fire(ous_trigger *t, const ous_candidate *event, uint64_t count,
                 const ous_phase *ahead, float later) {
    const ous_trigger_config *c = &t->config;
    const ous_protocol_config *p = &t->protocol;
    const float lot = draw(t, 0);
    const int is_sham = p->block ? (t->trials / p->block + c->seed) % 2 != 0 : lot < c->sham;
    t->condition = is_sham ? OUS_SHAM : lot < c->sham + c->delayed ? OUS_DELAYED : OUS_STIMULUS;
    if (t->condition == OUS_DELAYED)
        later += c->delay_low + draw(t, 1) * (c->delay_high - c->delay_low);
    if (c->per_minute)
        t->expiry[t->trials % c->per_minute] = count_after(t, count, soonest(t, count) + later + 60.0f);
    t->channel = event->channel;
    t->clicks = p->clicks > 1 && t->condition != OUS_DELAYED ? p->clicks - 1 : 0;
    t->sustaining = p->sustain;
    t->trials++;
    plan_output(t, event, count, ahead, later);
}

static void set_aiming(ous_trigger *t, uint32_t aiming) { t->aiming = t->out->aiming = aiming; }

int ous_trigger_consider(ous_trigger *t, const ous_candidate *spindle, int is_clean) {
    const ous_trigger_config *c = &t->config;
    const uint64_t count = spindle->detected_at;
    const uint64_t output = count + (uint32_t)(soonest(t, count) * t->sfreq);
    const int is_busy = t->aiming || t->sustaining ||
                        (t->clicks && count < count_after(t, t->due_at, NEXT_WAVE));
    if (barred(t)) {
        hold(t, spindle, count, barred(t));
    } else if (is_busy || output < t->rested_at) {
        hold(t, spindle, count, OUS_HELD_REFRACTORY);
    } else if (c->per_minute && output < t->expiry[t->trials % c->per_minute]) {
        hold(t, spindle, count, OUS_HELD_LIMIT);
    } else if (!is_clean) {
        hold(t, spindle, count, OUS_HELD_QUALITY);
    } else if (age_at(t, count) > STALE) {
        hold(t, spindle, count, OUS_HELD_LATE);
    } else if (c->mode == OUS_AT_ONSET || t->protocol.target != OUS_TARGET_SPINDLE) {
        return 1;
    } else {
        t->aimed = *spindle;
        set_aiming(t, 1);
    }
    return 0;
}

void ous_trigger_fire(ous_trigger *t, const ous_candidate *event, const ous_phase *ahead,
                      float later) {
    fire(t, event, event->detected_at, ahead, later);
}

int ous_trigger_click_again(ous_trigger *t, const ous_candidate *wave, int is_clean,
                            const ous_phase *ahead, float later) {
    const uint64_t count = wave->detected_at;
    if (!t->clicks || wave->channel != t->channel || count >= count_after(t, t->due_at, NEXT_WAVE))
        return 0;
    const uint32_t why = barred(t) ? barred(t) : !is_clean ? OUS_HELD_QUALITY
                         : age_at(t, count) > STALE ? OUS_HELD_LATE : 0;
    t->clicks = why ? 0 : t->clicks - 1;
    why ? hold(t, wave, count, why) : plan_output(t, wave, count, ahead, later);
    return 1;
}

static void release(ous_trigger *t, uint64_t count, uint32_t why) {
    t->sustaining = 0;
    t->rested_at = count_after(t, count, t->config.refractory);
    notify(t, count, OUS_RELEASED, why);
}

void ous_trigger_sustain(ous_trigger *t, const ous_candidate *now, int goes_on) {
    const uint64_t count = now->detected_at;
    if (now->channel != t->channel) return;
    if (barred(t) || !goes_on) release(t, count, barred(t));
    else if (count >= count_after(t, t->due_at, LONGEST_OUTPUT)) release(t, count, OUS_HELD_LIMIT);
}

void ous_trigger_withdraw(ous_trigger *t, uint64_t count, uint32_t why) {
    if (count <= t->due_at) notify(t, count, OUS_WITHDRAWN, why);
    if (t->sustaining) release(t, count, why);
    t->due_at = t->clicks = 0;
}

void ous_trigger_judge(ous_trigger *t, uint64_t count, uint32_t verdict) {
    t->verdict = verdict;
    if (t->gate == OUS_GATE_OPEN && verdict) ous_trigger_withdraw(t, count, verdict);
    notify(t, count, OUS_JUDGED, verdict);
}

void ous_trigger_aim(ous_trigger *t, uint64_t count, int is_clean, const ous_phase *ahead) {
    const ous_trigger_config *c = &t->config;
    if (barred(t) || !is_clean) {
        hold(t, &t->aimed, count, barred(t) ? barred(t) : OUS_HELD_QUALITY);
        set_aiming(t, 0);
        return;
    }
    if (count < t->newest || age_at(t, count) > STALE) return; /* fresher samples will come */
    if (c->max_margin > 0.0f && !(ahead->phase_margin < c->max_margin)) return;
    const float to_go = ous_wrap(c->phase - ahead->phase - OUS_PI) + OUS_PI;
    const float later = ous_max(to_go, 0.0f) / (OUS_TWO_PI * ahead->freq);
    if (later > REACH / t->sfreq + (count == t->newest ? t->interval : 0.0f)) return;
    fire(t, &t->aimed, count, ahead, later);
    set_aiming(t, 0);
}

void ous_trigger_give_up(ous_trigger *t, uint64_t count) {
    hold(t, &t->aimed, count, OUS_HELD_ENDED);
    set_aiming(t, 0);
}
