#include "protocol.h"

#define WAVE_THRESHOLD 1.15f
#define LARGEST_WAVE 7.0f /* times the usual amplitude; more is sweat or movement */
#define PERCENTILE 75.0f
#define JUST_PAST 0.4f /* radians, by which a new prediction may have jumped over the phase */

static int is_sound(const ous_protocol_config *p, const ous_trigger_config *c, const ous_plan *plan) {
    const int is_wave = p->target == OUS_TARGET_SLOW_WAVE, is_burst = p->target == OUS_TARGET_BURST;
    return p->target <= OUS_TARGET_BURST && p->nrem <= 1 && p->sustain <= (uint32_t)is_burst &&
           p->clicks <= (is_wave ? OUS_MAX_CLICKS : 1u) && (!p->block || c->sham == 0.0f) &&
           (!p->sustain || c->delayed == 0.0f) && (!is_wave || c->mode == OUS_AT_PHASE) &&
           (!is_burst || c->mode == OUS_AT_ONSET) && ous_within(p->threshold, 0.0f, LARGEST_WAVE) &&
           ous_within(p->highpass, 0.0f, 1.0f) && ous_within(p->percentile, 0.0f, 99.0f) &&
           ous_within(p->min_duration, 0.0f, 10.0f) && (plan->rate >= 45.0f || !(is_wave || p->nrem));
}

OUS_SELDOM
ous_status ous_protocol_set(ous_protocol *p, ous_trigger *t, const ous_plan *plan,
                            const ous_protocol_config *config) {
    if (!is_sound(config, &t->config, plan)) return OUS_ERROR_TRIGGER;
    memset(p, 0, sizeof *p + plan->config.n_channels * sizeof *p->channels);
    t->protocol = *config;
    if (config->threshold == 0.0f) t->protocol.threshold = WAVE_THRESHOLD;
    if (config->target == OUS_TARGET_SLOW_WAVE)
        ous_slow_design(&p->target.slow, plan, t->config.latency, config->highpass);
    if (config->target == OUS_TARGET_BURST)
        ous_burst_design(&p->target.burst, plan,
                         config->percentile > 0.0f ? config->percentile : PERCENTILE,
                         config->min_duration);
    if (config->nrem) ous_nrem_design(&p->nrem, plan);
    t->verdict = p->nrem.verdict;
    return OUS_OK;
}

void ous_protocol_run(ous_protocol *p, const ous_trigger *t, uint32_t c, const float *samples,
                      size_t stride, uint32_t count) {
    if (t->protocol.target == OUS_TARGET_BURST)
        ous_burst_run(&p->channels[c].target.burst, &p->target.burst, samples, stride, count);
}

/* Each wave is offered once, in the step before it reaches the phase. */
static void follow_wave(ous_protocol *p, ous_trigger *t, const ous_candidate *now, float x,
                        uint32_t age, int is_clean) {
    ous_protocol_channel *own = &p->channels[now->channel];
    ous_phase ahead;
    const float size = ous_slow_tick(&own->target.slow, &p->target.slow, x, age, now->channel, &ahead);
    if (!(size > 0.0f)) return;
    const float pace = OUS_TWO_PI * ahead.freq, before = own->to_go;
    ahead.phase += pace * (ous_trigger_horizon(t, now->detected_at) - t->config.latency);
    own->to_go = ous_wrap(t->config.phase - ahead.phase);
    const float reach = pace * (1.0f / p->target.slow.rate + t->interval);
    if (before <= 0.0f && own->to_go < 0.25f * OUS_PI) own->to_go = -1.0f; /* it was offered */
    if (!(before > 0.0f && before < 0.5f * OUS_PI && ous_within(own->to_go, -JUST_PAST, reach))) return;
    const float later = ous_max(own->to_go, 0.0f) / pace;
    own->to_go = -1.0f;
    is_clean = is_clean && size < LARGEST_WAVE;
    if (ous_trigger_click_again(t, now, is_clean, &ahead, later)) return;
    const int is_sure = !(t->config.max_margin > 0.0f) || ahead.phase_margin < t->config.max_margin;
    if (size > t->protocol.threshold && is_sure && ous_trigger_consider(t, now, is_clean))
        ous_trigger_fire(t, now, &ahead, later);
}

static void follow_burst(ous_protocol *p, ous_trigger *t, const ous_plan *plan,
                         const ous_candidate *now, float x, uint32_t age, int is_clean) {
    ous_burst *burst = &p->channels[now->channel].target.burst;
    const int state = ous_burst_tick(burst, &p->target.burst, plan, x, age);
    if (t->sustaining) ous_trigger_sustain(t, now, state != OUS_BURST_NONE);
    if (state != OUS_BURST_BEGINS || !ous_trigger_consider(t, now, is_clean)) return;
    const ous_phase seen = {ous_nan(), ous_nan(), ous_burst_amplitude(burst, plan), 0, 0, burst->freq};
    ous_trigger_fire(t, now, &seen, 0.0f);
}

void ous_protocol_tick(ous_protocol *p, ous_trigger *t, const ous_plan *plan,
                       const ous_candidate *now, float x, uint32_t age, int is_clean) {
    if (t->protocol.nrem) ous_nrem_tick(&p->channels[now->channel].nrem, &p->nrem, x, age);
    if (t->protocol.target == OUS_TARGET_SLOW_WAVE) follow_wave(p, t, now, x, age, is_clean);
    if (t->protocol.target == OUS_TARGET_BURST) follow_burst(p, t, plan, now, x, age, is_clean);
}

void ous_protocol_judge(ous_protocol *p, ous_trigger *t, uint64_t count) {
    if (!t->protocol.nrem) return;
    ous_nrem_judge(&p->nrem);
    if (p->nrem.verdict != t->verdict) ous_trigger_judge(t, count, p->nrem.verdict);
}

void ous_protocol_interrupt(ous_protocol *p, const ous_trigger *t, uint32_t c) {
    p->channels[c].to_go = -1.0f;
    if (t->protocol.target == OUS_TARGET_BURST) p->channels[c].target.burst.started = 0;
}
