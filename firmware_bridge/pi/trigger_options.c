/* The rules of --trigger, which have the names and the units of stream.Trigger. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>
#include <unistd.h>

#include "pi.h"

#define PI 3.14159265358979323846
#define LEAD 0.002f /* s that a device is given to act on a sample, when it aims */

static double within(const char *key, const char *text, double low, double high) {
    char *end;
    const double value = strtod(text, &end);
    if (end == text || *end || !(value >= low && value <= high))
        fail(MISUSED, "The trigger's %s must be from %.3g to %.10g; got '%s'.", key, low, high,
             text);
    return value;
}

static uint32_t whole(const char *key, const char *text, double low, double high) {
    const double value = within(key, text, low, high);
    if (value != floor(value)) fail(MISUSED, "The trigger's %s must be a whole number.", key);
    return (uint32_t)value;
}

/* Radians, degrees like 90deg, or a name. */
static float angle(const char *key, char *text, double low, double high) {
    static const char *const names[] = {"rising", "crest", "falling", "trough"};
    char radians[32], *end;
    double degrees = strtod(text, &end);
    int is_degrees = end != text && !strcmp(end, "deg");
    for (int i = 0; i < 4; i++)
        if (!strcmp(text, names[i])) degrees = 90 * (i - 1), is_degrees = 1;
    snprintf(radians, sizeof radians, "%.17g", degrees * (PI / 180));
    return (float)within(key, is_degrees ? radians : text, low, high);
}

static uint32_t truth(const char *key, const char *text) {
    if (!strcasecmp(text, "yes") || !strcasecmp(text, "true")) return 1;
    return strcasecmp(text, "no") && strcasecmp(text, "false") ? whole(key, text, 0, 1) : 0;
}

static void take_channels(options *o, char *text) {
    memset(o->pin.mask, 0, sizeof o->pin.mask);
    for (char *word; (word = strsep(&text, ","));) {
        const uint32_t number = whole("channels", word, 1, 8 * sizeof o->pin.mask);
        o->pin.mask[(number - 1) / 8] |= (uint8_t)(1 << (number - 1) % 8);
        if (number > o->last_channel) o->last_channel = number;
    }
}

static void take_delay(ous_trigger_config *t, char *text) {
    const char *shortest = strsep(&text, "-");
    t->delay_low = (float)within("shortest delay", shortest, 0, 3600);
    t->delay_high = (float)within("longest delay", text ? text : "", strtod(shortest, NULL), 3600);
}

static uint32_t one_of(const char *key, const char *text, const char *const *names, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        if (!strcmp(text, names[i])) return i;
    fail(MISUSED, "The trigger has no %s '%s'. See --help.", key, text);
}

const char *const target_names[3] = {"spindle", "slow_wave", "burst"};
const char *const gate_names[2] = {"manual", "nrem"};

void begin_trigger(options *o) {
    if (o->config.options & OUS_TRIGGER) return;
    o->config.options |= OUS_TRIGGER;
    o->pin.pulse = OUS_WIRE_PULSE;
    o->pin.trigger = ous_default_trigger();
    o->pin.trigger.refractory = NAN; /* until the target is known */
    o->pin.trigger.delay_low = 0.5f, o->pin.trigger.delay_high = 1.5f;
    o->pin.trigger.seed = (uint32_t)time(NULL) * 2654435761u ^ (uint32_t)getpid();
    memset(o->pin.mask, 0xff, sizeof o->pin.mask);
}

void parse_trigger(options *o, char *text) {
    ous_trigger_config *t = &o->pin.trigger;
    ous_protocol_config *p = &o->pin.protocol;
    const char *key = strsep(&text, "=");
    if (!text) fail(MISUSED, "--trigger takes KEY=VALUE; got '%s'.", key);
#define IS(name) !strcmp(key, name)
    if (IS("phase")) t->phase = angle(key, text, -2 * PI, 2 * PI), t->mode = OUS_AT_PHASE;
    else if (IS("max_margin")) t->max_margin = angle(key, text, 0.01, PI);
    else if (IS("latency")) t->latency = (float)within(key, text, 0, 1);
    else if (IS("refractory")) t->refractory = (float)within(key, text, 0, 3600);
    else if (IS("clean")) t->clean = (float)within(key, text, 0, 3600);
    else if (IS("sham")) t->sham = (float)within(key, text, 0, 1);
    else if (IS("delayed")) t->delayed = (float)within(key, text, 0, 1);
    else if (IS("per_minute")) t->per_minute = whole(key, text, 1, OUS_MAX_PER_MINUTE);
    else if (IS("seed")) t->seed = whole(key, text, 0, UINT32_MAX);
    else if (IS("pulse")) o->pin.pulse = (float)within(key, text, 1e-4, 1);
    else if (IS("is_open")) o->pin.open = truth(key, text);
    else if (IS("channels")) take_channels(o, text);
    else if (IS("delay")) take_delay(t, text);
    else if (IS("target")) p->target = one_of(key, text, target_names, 3);
    else if (IS("gate")) p->nrem = one_of(key, text, gate_names, 2);
    else if (IS("block")) p->block = whole(key, text, 1, 10000);
    else if (IS("clicks")) p->clicks = whole(key, text, 1, OUS_MAX_CLICKS);
    else if (IS("min_size")) p->threshold = (float)within(key, text, 0.1, 5);
    else if (IS("highpass")) p->highpass = (float)within(key, text, 0, 1);
    else if (IS("percentile")) p->percentile = (float)within(key, text, 1, 99);
    else if (IS("min_duration")) p->min_duration = (float)within(key, text, 0, 10);
    else if (IS("sustain")) p->sustain = truth(key, text);
    else fail(MISUSED, "The trigger has no rule '%s'. See --help.", key);
}

void end_trigger(options *o) {
    ous_trigger_config *t = &o->pin.trigger;
    const ous_protocol_config *p = &o->pin.protocol;
    const int on_bursts = p->target == OUS_TARGET_BURST;
    if (isnan(t->refractory)) t->refractory = on_bursts ? 0.0f : ous_default_trigger().refractory;
    if (p->target == OUS_TARGET_SLOW_WAVE) t->mode = OUS_AT_PHASE;
    if (t->mode == OUS_AT_PHASE) t->lead = LEAD;
    if (p->target || p->nrem || p->block) o->config.options |= OUS_PROTOCOL;
}

void check_trigger(const options *o, const ous_config *config) {
    const ous_trigger_config *t = &o->pin.trigger;
    if (!(config->options & OUS_TRIGGER)) return;
    const ous_protocol_config *p = &o->pin.protocol;
    if (p->target != OUS_TARGET_SLOW_WAVE && (p->clicks > 1 || p->threshold > 0 || p->highpass > 0))
        fail(MISUSED, "clicks, min_size and highpass need target=slow_wave.");
    if (p->target != OUS_TARGET_BURST && (p->percentile > 0 || p->min_duration > 0 || p->sustain))
        fail(MISUSED, "percentile, min_duration and sustain need target=burst.");
    if (p->target == OUS_TARGET_BURST && t->mode == OUS_AT_PHASE)
        fail(MISUSED, "A burst has no phase to aim at.");
    if (p->block && t->sham > 0) fail(MISUSED, "Give block or sham, and not both.");
    if (p->sustain && t->delayed > 0) fail(MISUSED, "A sustained output cannot be delayed.");
    if (p->target == OUS_TARGET_SPINDLE && !(config->options & (OUS_CONTRAST | OUS_ENVELOPE)))
        fail(MISUSED, "--trigger needs a --method other than none.");
    if (t->delayed > 1.000001f - t->sham)
        fail(MISUSED, "sham and delayed must add up to at most 1.");
    if (t->max_margin > 0 && t->mode != OUS_AT_PHASE)
        fail(MISUSED, "max_margin needs a phase to aim at.");
    if (o->last_channel > config->n_channels)
        fail(MISUSED, "The trigger names channel %u, and there are %u.", (unsigned)o->last_channel,
             (unsigned)config->n_channels);
}
