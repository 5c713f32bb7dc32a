/* What the trigger is told of its chosen channels, and its settings. */
#include "tracker.h"

static int is_clean(const ous_tracker *t, uint32_t c) {
    return (float)t->channels[c].calm >= t->trigger->config.clean * t->plan.rate;
}

/* Tell the trigger what has ended on a chosen channel, and which methods have started. */
static void offer(ous_tracker *t, uint32_t c, uint32_t started) {
    ous_trigger *trigger = t->trigger;
    const ous_candidate *aimed = &trigger->aimed;
    if (trigger->aiming && aimed->channel == c && (aimed->method & (started | ~open_methods(t, c))))
        ous_trigger_give_up(trigger, t->count);
    for (uint32_t method = OUS_CONTRAST; method <= started; method *= 2) {
        if (!(started & method)) continue;
        const ous_candidate spindle = {t->count, c, method};
        if (!ous_trigger_consider(trigger, &spindle, is_clean(t, c))) continue;
        const ous_phase ahead = spindle_phase(t, c, ous_trigger_horizon(trigger, t->count));
        ous_trigger_fire(trigger, &spindle, &ahead, 0.0f);
    }
}

/* Start a chosen channel's count of calm ticks anew. A trigger that asks for no clean signal
 * still gives no stimulus on a dead one. */
static void disturb(ous_tracker *t, uint32_t c, uint32_t why) {
    const int matters = t->trigger->config.clean > 0.0f || why == OUS_HELD_NO_SIGNAL;
    t->channels[c].calm = 0;
    if (matters && c == t->trigger->channel) ous_trigger_withdraw(t->trigger, t->count, why);
}

void ous_watch_over(ous_tracker *t, uint32_t c, float x, uint32_t started) {
    channel *ch = &t->channels[c];
    ous_phaser *phaser = &t->phasers[c];
    const ous_candidate now = {t->count, c, 0};
    const ous_complex band = {phaser->spindle.x, phaser->spindle.y};
    const int on_spindles = t->trigger->protocol.target == OUS_TARGET_SPINDLE;
    uint32_t why = 0;
    if (phaser->age == t->phase->settle)
        why = ous_guard_tick(&t->guards[c], &t->plan, phaser->squares, ous_norm(band));
    phaser->squares = 0.0f;
    if (on_spindles && !why && ous_watch_is_disturbed(&ch->watch, &t->watch)) why = OUS_HELD_QUALITY;
    ch->calm += ch->calm < UINT32_MAX;
    if (why) disturb(t, c, why);
    if (t->protocol)
        ous_protocol_tick(t->protocol, t->trigger, &t->plan, &now, x, ch->sound - OUS_TAPS,
                          is_clean(t, c));
    if (on_spindles && (started || t->trigger->aiming)) offer(t, c, started);
}

void ous_aim(ous_tracker *t) {
    const uint32_t c = t->trigger->aimed.channel;
    if (t->channels[c].tick_faults) return; /* the tick's end will interrupt the spindle */
    const ous_phase ahead = spindle_phase(t, c, ous_trigger_horizon(t->trigger, t->count));
    ous_trigger_aim(t->trigger, t->count, is_clean(t, c), &ahead);
}

void ous_lose_signal(ous_tracker *t, uint32_t c) {
    disturb(t, c, OUS_HELD_NO_SIGNAL);
    if (t->protocol) ous_protocol_interrupt(t->protocol, t->trigger, c);
    offer(t, c, 0);
}

ous_status ous_set_trigger(ous_tracker *t, const ous_trigger_config *config, const uint8_t *mask,
                           ous_decisions *out) {
    if (!t || !t->trigger || !config || !out || (!out->decisions && out->capacity > 0))
        return OUS_ERROR_ARGUMENT;
    const ous_status status = ous_trigger_set(t->trigger, config, t->plan.config.sfreq, out);
    for (uint32_t c = 0; status == OUS_OK && c < t->plan.config.n_channels; c++) {
        channel *ch = &t->channels[c];
        ch->chosen = !mask || (mask[c / 8] >> c % 8 & 1);
        if (!ch->chosen) ch->calm = 0;
        if (!ch->chosen && !t->fitted) t->phasers[c].age = 0;
    }
    return status;
}

ous_status ous_set_gate(ous_tracker *t, int open) {
    if (!t || !t->trigger) return OUS_ERROR_ARGUMENT;
    t->trigger->gate = open == OUS_GATE_FORCED ? OUS_GATE_FORCED : open != 0;
    return OUS_OK;
}

ous_status ous_set_protocol(ous_tracker *t, const ous_protocol_config *config) {
    if (!t || !t->protocol || !t->trigger->out || !config) return OUS_ERROR_ARGUMENT;
    const ous_status status = ous_protocol_set(t->protocol, t->trigger, &t->plan, config);
    /* The filters begin at a tick that follows no sound one. */
    for (uint32_t c = 0; status == OUS_OK && c < t->plan.config.n_channels; c++)
        t->channels[c].tick_faults |= t->count ? OUS_FAULT_GAP : 0;
    return status;
}

ous_status ous_set_notices(ous_tracker *t, ous_notices *notices) {
    if (!t || !t->trigger || !notices || (!notices->notices && notices->capacity > 0))
        return OUS_ERROR_ARGUMENT;
    t->trigger->notices = notices;
    return OUS_OK;
}

ous_status ous_set_delivery(ous_tracker *t, uint32_t n_times, float age, float interval) {
    if (!t || !t->trigger || !(age >= 0.0f && interval >= 0.0f)) return OUS_ERROR_ARGUMENT;
    t->trigger->newest = t->count + n_times;
    t->trigger->age = age;
    t->trigger->interval = interval;
    return OUS_OK;
}
