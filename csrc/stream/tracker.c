/* The tracker: its memory, its clock, and the order in which things happen.
 *
 * Time advances in ticks, all channels together, so records come in an order that does
 * not depend on the calls. Segments lie on a fixed grid. Each is added to the sum of
 * every open window that holds it whole, and a sum is cleared once it has been read.
 * Nothing is ever subtracted, so nothing can drift. */
#include "window_fit.h"
#include "deferred_amplitude.h"
#include "decimation.h"
#include "guard.h"
#include "phase.h"
#include "protocol.h"
#include "spindles.h"
#include "suppressions.h"
#include "trigger.h"
#include "periodogram.h"

#define CHANNEL_FAULTS 4 /* all but the gap */
#define SUPPRESSED 0x8000 /* no fault, but kept beside them */
#define MAX_COUNT ((uint64_t)1 << 62)

typedef struct {
    uint64_t fault_until[CHANNEL_FAULTS]; /* the end of the last one of each kind */
    ous_intake intake;
    ous_watch watch;
    ous_history history;
    uint32_t sound;         /* ticks in a row without a fault */
    uint32_t calm;          /* nor an artefact, if the channel is chosen */
    uint32_t chosen;        /* by the trigger's mask */
    uint16_t tick_faults;   /* so far in this tick */
    uint16_t window_faults; /* in the window that awaits its fit, with SUPPRESSED */
} channel;

struct ous_tracker {
    ous_plan plan;
    ous_watch_plan watch;
    ous_fit fit;
    uint64_t count;
    uint64_t fed_until, gap_until; /* the ends of the last samples and of the last gap */
    uint64_t window_end;           /* of the oldest open window */
    uint32_t slot, closed_slot;    /* of its sums, and of those that await their fit */
    uint32_t position;             /* samples into the tick */
    uint32_t hop_position, ring_position; /* ticks */
    uint32_t unfitted, fitting;           /* channels that wait; whether one has begun */
    uint32_t possible;                    /* segments that the closed window could hold */
    uint32_t slices_per_tick;
    channel *channels;
    float *rings;       /* [channel][length] */
    float *sums;        /* [channel][slot][bin] */
    uint32_t *segments; /* [channel][slot]: how many are in each sum */
    ous_segmenter *segmenters; /* the rest are null unless an option needs them */
    ous_phase_plan *phase;
    ous_phaser *phasers;
    ous_fitted *fitted;
    ous_trigger *trigger;
    ous_guard *guards;
    ous_protocol *protocol;
    ous_quiet_plan *quiet_plan;
    ous_quiet *quiets; /* and this, until ous_set_suppressions */
};

/* Offsets of the parts, in bytes. */
typedef struct {
    uint64_t taps, channels, rings, sums, segments;
    uint64_t segmenters, phase, phasers, fitted, trigger, guards, protocol, quiet, end;
} layout;

static uint64_t aligned(uint64_t bytes) {
    return (bytes + OUS_ALIGNMENT - 1) & ~(uint64_t)(OUS_ALIGNMENT - 1);
}

static uint64_t reserve(layout *l, uint64_t bytes) {
    const uint64_t start = l->end;
    l->end += aligned(bytes);
    return start;
}

static ous_status lay_out(const ous_config *config, ous_plan *plan, layout *l) {
    const ous_status status = config ? ous_plan_make(plan, config) : OUS_ERROR_ARGUMENT;
    if (status != OUS_OK) return status;
    const uint64_t n = config->n_channels;
    memset(l, 0, sizeof *l);
    reserve(l, sizeof(ous_tracker));
    l->taps = reserve(l, (uint64_t)plan->decimation * OUS_TAPS * sizeof(float));
    l->channels = reserve(l, n * sizeof(channel));
    if (!(config->options & OUS_NO_FITS)) {
        l->rings = reserve(l, n * plan->length * sizeof(float));
        l->sums = reserve(l, n * plan->n_windows * plan->n_bins * sizeof(float));
        l->segments = reserve(l, n * plan->n_windows * sizeof(uint32_t));
    }
    if (config->options & OUS_ENVELOPE) l->segmenters = reserve(l, n * sizeof(ous_segmenter));
    if (config->options & (OUS_PHASE | OUS_TRIGGER)) {
        l->phase = reserve(l, sizeof(ous_phase_plan));
        l->phasers = reserve(l, n * sizeof(ous_phaser));
    }
    if (config->options & OUS_PHASE) l->fitted = reserve(l, n * sizeof(ous_fitted));
    if (config->options & OUS_TRIGGER) {
        l->trigger = reserve(l, sizeof(ous_trigger));
        l->guards = reserve(l, n * sizeof(ous_guard));
        if (config->options & OUS_PROTOCOL)
            l->protocol = reserve(l, sizeof(ous_protocol) + n * sizeof(ous_protocol_channel));
    }
    if (config->options & OUS_SUPPRESSIONS) {
        l->quiet = reserve(l, sizeof(ous_quiet_plan));
        reserve(l, n * sizeof(ous_quiet));
    }
    return OUS_OK; /* the limits on channels and overlap keep the end under 2^31 */
}

ous_config ous_default_config(float sfreq, uint32_t n_channels) {
    const ous_config config = {.sfreq = sfreq, .n_channels = n_channels,
                               .low = 8.0f, .high = 12.0f,
                               .window = 60.0f, .step = 10.0f,
                               .threshold = 4.7f, .options = OUS_CONTRAST};
    return config;
}

ous_status ous_size(const ous_config *config, size_t *bytes) {
    ous_plan plan;
    layout l;
    const ous_status status = bytes ? lay_out(config, &plan, &l) : OUS_ERROR_ARGUMENT;
    if (status == OUS_OK) *bytes = (size_t)l.end;
    return status;
}

static void *part(void *memory, uint64_t offset) {
    return offset ? (char *)memory + offset : NULL;
}

/* Fits must be done before the next window closes or their sums get a new segment. */
static uint32_t slices_per_tick(const ous_plan *plan) {
    const uint32_t step = plan->step / plan->decimation;
    const uint32_t ticks = step < 2 * plan->hop ? step : 2 * plan->hop;
    const uint32_t slices = plan->config.n_channels * OUS_FIT_SLICES;
    return ticks > 1 ? (slices + ticks - 2) / (ticks - 1) : slices;
}

OUS_SELDOM
ous_status ous_init(ous_tracker **tracker, void *memory, size_t bytes,
                    const ous_config *config) {
    ous_plan plan;
    layout l;
    const ous_status status = tracker && memory ? lay_out(config, &plan, &l) : OUS_ERROR_ARGUMENT;
    if (status != OUS_OK) return status;
    if (bytes < l.end || (uintptr_t)memory % OUS_ALIGNMENT) return OUS_ERROR_MEMORY;
    ous_tracker *t = *tracker = memset(memory, 0, (size_t)l.end);
    t->plan = plan;
    ous_plan_design(&t->plan, part(memory, l.taps));
    ous_watch_design(&t->watch, &t->plan);
    t->window_end = l.rings ? plan.window : UINT64_MAX;
    t->slices_per_tick = slices_per_tick(&plan);
    t->channels = part(memory, l.channels);
    t->rings = part(memory, l.rings);
    t->sums = part(memory, l.sums);
    t->segments = part(memory, l.segments);
    t->segmenters = part(memory, l.segmenters);
    t->phase = part(memory, l.phase);
    t->phasers = part(memory, l.phasers);
    t->fitted = part(memory, l.fitted);
    t->trigger = part(memory, l.trigger);
    t->guards = part(memory, l.guards);
    t->protocol = part(memory, l.protocol);
    t->quiet_plan = part(memory, l.quiet);
    if (t->phase) ous_phase_design(t->phase, &t->plan);
    for (uint32_t c = 0; c < plan.config.n_channels; c++) {
        ous_intake_init(&t->channels[c].intake);
        t->channels[c].watch.since_high = t->watch.dip + 1;
        if (t->segmenters) ous_segmenter_init(&t->segmenters[c], &t->plan);
    }
    return OUS_OK;
}

static uint32_t hop_samples(const ous_tracker *t) { return t->plan.hop * t->plan.decimation; }

static void begin_fit(ous_tracker *t, uint32_t c) {
    const size_t index = (size_t)c * t->plan.n_windows + t->closed_slot;
    float *sum = t->sums + index * t->plan.n_bins;
    const uint32_t count = t->segments[index];
    const uint32_t faults = t->channels[c].window_faults;
    /* The bursts between suppressions are sound, so fewer segments will do. */
    const int enough = count >= 2 && (faults & SUPPRESSED ? 6 : 3) * count >= t->possible;
    t->fit.estimate.channel = c;
    t->fit.estimate.faults = (uint16_t)(faults & (SUPPRESSED - 1));
    t->fit.estimate.usable = (float)count / (float)t->possible;
    ous_fit_begin(&t->fit, &t->plan, sum, enough ? count : 0);
    if (!enough && faults == SUPPRESSED) t->fit.estimate.status = OUS_FIT_SUPPRESSED;
    memset(sum, 0, t->plan.n_bins * sizeof *sum);
    t->segments[index] = 0;
}

static void run_fits(ous_tracker *t, uint32_t slices, ous_output *out) {
    for (; t->unfitted > 0 && slices > 0; slices--) {
        const uint32_t c = t->plan.config.n_channels - t->unfitted;
        if (!t->fitting) begin_fit(t, c);
        t->fitting = !ous_fit_advance(&t->fit, &t->plan);
        if (t->fitting) continue;
        t->unfitted--;
        if (t->fitted) ous_phase_tune(&t->fitted[c], t->phase, &t->plan, &t->fit);
        if (out->n_estimates < out->estimate_capacity)
            out->estimates[out->n_estimates++] = t->fit.estimate;
        else
            out->lost_estimates += out->lost_estimates < UINT32_MAX;
    }
}

static void close_window(ous_tracker *t, ous_output *out) {
    const uint64_t end = t->window_end, start = end - t->plan.window;
    const uint32_t hop = hop_samples(t);
    run_fits(t, UINT32_MAX, out);
    for (uint32_t c = 0; c < t->plan.config.n_channels; c++) {
        channel *ch = &t->channels[c];
        uint32_t faults = t->gap_until > start ? OUS_FAULT_GAP : 0;
        for (int kind = 0; kind < CHANNEL_FAULTS; kind++)
            faults |= (uint32_t)(ch->fault_until[kind] > start) << kind;
        if (t->quiets && t->quiets[c].quiet_until > start) faults |= SUPPRESSED;
        if (t->quiets && t->quiets[c].dropout_until > start) faults |= OUS_FAULT_FLAT;
        ch->window_faults = (uint16_t)faults;
    }
    t->fit.estimate.time = end;
    t->possible = (uint32_t)(end / hop - (start + hop - 1) / hop) - 1;
    t->unfitted = t->plan.config.n_channels;
    t->closed_slot = t->slot;
    t->slot = (t->slot + 1) % t->plan.n_windows;
    t->window_end += t->plan.step;
}

static void note_faults(channel *ch, uint32_t faults, uint64_t until) {
    for (int kind = 0; kind < CHANNEL_FAULTS; kind++)
        if (faults >> kind & 1) ch->fault_until[kind] = until;
}

/* Whether the segment that ends now is quiet beyond its first quarter, which the window
 * hardly weighs. */
static int is_quiet(const ous_tracker *t, uint32_t c) {
    return t->quiets && t->quiets[c].quiet_until + 3 * (uint64_t)hop_samples(t) / 2 > t->count;
}

/* Add the segment that ends now to the windows that began before it did. */
static void end_hop(ous_tracker *t) {
    const ous_plan *plan = &t->plan;
    const uint64_t covered = t->window_end - plan->window + 2 * (uint64_t)hop_samples(t);
    const uint32_t n = t->count < covered ? 0 : (uint32_t)(t->count - covered) / plan->step + 1;
    ous_welch_tables tables;
    float density[OUS_BINS];
    ous_welch_prepare(&tables, plan);
    for (uint32_t c = 0; c < plan->config.n_channels; c++) {
        channel *ch = &t->channels[c];
        if (ch->sound < 2 * plan->hop || is_quiet(t, c)) continue;
        const float *ring = t->rings + (size_t)c * plan->length;
        ous_welch_periodogram(&tables, plan, ring, t->ring_position, density);
        if (ous_welch_is_artefact(&ch->history, density, plan->n_bins)) {
            note_faults(ch, OUS_FAULT_ARTEFACT, t->count - 2 * (uint64_t)hop_samples(t) + 1);
            continue;
        }
        for (uint32_t w = 0; w < n; w++) {
            const size_t index = (size_t)c * plan->n_windows + (t->slot + w) % plan->n_windows;
            float *sum = t->sums + index * plan->n_bins;
            ous_welch_add(sum, density, plan->n_bins);
            t->segments[index]++;
        }
    }
}

static ous_segmenter *segmenter_of(const ous_tracker *t, uint32_t c) {
    return t->segmenters ? &t->segmenters[c] : NULL;
}

static uint32_t open_methods(const ous_tracker *t, uint32_t c) {
    return ous_watch_open(&t->channels[c].watch, segmenter_of(t, c));
}

static ous_phase spindle_phase(const ous_tracker *t, uint32_t c, float ahead) {
    const float background = ous_watch_background(&t->channels[c].watch, &t->watch);
    return ous_phase_of_spindle(&t->phasers[c], t->phase, &t->plan, background, ahead);
}

static int is_aiming(const ous_tracker *t) { return t->trigger && t->trigger->aiming; }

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

/* A chosen channel's tick, at which these methods have announced a spindle. */
static void watch_over(ous_tracker *t, uint32_t c, float x, uint32_t started) {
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

static void aim(ous_tracker *t) {
    const uint32_t c = t->trigger->aimed.channel;
    if (t->channels[c].tick_faults) return; /* the tick's end will interrupt the spindle */
    const ous_phase ahead = spindle_phase(t, c, ous_trigger_horizon(t->trigger, t->count));
    ous_trigger_aim(t->trigger, t->count, is_clean(t, c), &ahead);
}

/* Start a channel's count of sound ticks anew; the last one ended at this sample. */
static void interrupt(ous_tracker *t, uint32_t c, uint64_t last_tick, ous_output *out) {
    const ous_moment at = {&t->plan, &t->watch, out, last_tick, t->count, c, 0};
    channel *ch = &t->channels[c];
    if (ch->sound > 0) ous_watch_interrupt(&ch->watch, segmenter_of(t, c), &at);
    ch->sound = ch->calm = 0;
    if (t->phasers) t->phasers[c].age = 0;
    if (!ch->chosen) return;
    disturb(t, c, OUS_HELD_NO_SIGNAL);
    if (t->protocol) ous_protocol_interrupt(t->protocol, t->trigger, c);
    offer(t, c, 0);
}

static void end_tick(ous_tracker *t, ous_output *out) {
    const ous_plan *plan = &t->plan;
    const uint32_t watching = plan->config.options & (OUS_CONTRAST | OUS_ENVELOPE);
    ous_moment at = {plan, &t->watch, out, t->count, t->count, 0, 0};
    for (uint32_t c = 0; c < plan->config.n_channels; c++) {
        channel *ch = &t->channels[c];
        const float x = ous_intake_tick(&ch->intake);
        if (ch->tick_faults) {
            interrupt(t, c, t->count - plan->decimation, out);
            ch->tick_faults = 0;
            continue;
        }
        ch->sound += ch->sound < UINT32_MAX;
        if (ch->sound < OUS_TAPS) continue;
        if (t->rings) t->rings[(size_t)c * plan->length + t->ring_position] = x;
        at.channel = c, at.started = 0;
        if (watching) {
            ous_watch_tick(&ch->watch, segmenter_of(t, c), &at, x, ch->sound - OUS_TAPS);
            if (t->fitted || ch->chosen)
                ous_phase_tick(&t->phasers[c], t->phase, ch->watch.re, ch->watch.im);
        }
        if (ch->chosen) watch_over(t, c, x, at.started);
    }
    if (t->protocol) ous_protocol_judge(t->protocol, t->trigger, t->count);
    t->position = 0;
    if (++t->ring_position == plan->length) t->ring_position = 0;
    if (t->unfitted) run_fits(t, t->slices_per_tick, out);
    if (++t->hop_position < plan->hop) return;
    t->hop_position = 0;
    for (uint32_t c = 0; c < plan->config.n_channels; c++)
        ous_intake_forget(&t->channels[c].intake);
    if (t->rings) end_hop(t);
}

/* Take in samples that lie within one tick, one step and one frame. */
static void take(ous_tracker *t, const float *samples, uint32_t n, size_t time_stride,
                 size_t channel_stride) {
    const ous_config *config = &t->plan.config;
    const float *taps = t->plan.taps + t->position * OUS_TAPS;
    for (uint32_t c = 0; c < config->n_channels; c++) {
        channel *ch = &t->channels[c];
        const float *x = samples + c * channel_stride;
        const uint32_t faults =
            ous_intake_run(&ch->intake, config, taps, x, time_stride, n, (uint32_t)t->count);
        const uint32_t real =
            t->quiets ? ous_quiet_run(&t->quiets[c], t->quiet_plan, x, time_stride, n, faults) : faults;
        if (faults) { /* dated to the tick's start, which no cut of the input can move */
            ch->tick_faults |= (uint16_t)faults;
            note_faults(ch, real, t->count - t->position + 1);
        }
        if (t->fitted)
            ous_phase_run(&t->phasers[c], &t->fitted[c], t->phase, x, time_stride, n);
        else if (ch->chosen)
            ous_phase_run_unfitted(&t->phasers[c], t->phase, x, time_stride, n);
        if (ch->chosen && t->protocol)
            ous_protocol_run(t->protocol, t->trigger, c, x, time_stride, n);
    }
    t->position += n;
    t->count += n;
    if (!t->quiets || (t->quiet_plan->position += n) < t->quiet_plan->frame) return;
    t->quiet_plan->position = 0;
    for (uint32_t c = 0; c < config->n_channels; c++)
        ous_quiet_end_frame(&t->quiets[c], t->quiet_plan, c, t->count);
}

static int is_usable(const ous_output *out) {
    return out && (out->estimates || out->estimate_capacity == 0) &&
           (out->spindles || out->spindle_capacity == 0);
}

ous_status ous_process(ous_tracker *t, const float *samples, size_t n_times,
                       size_t time_stride, size_t channel_stride, ous_output *out) {
    if (!t || !is_usable(out) || (!samples && n_times > 0)) return OUS_ERROR_ARGUMENT;
    for (size_t done = 0; done < n_times;) {
        uint32_t n = is_aiming(t) ? 1 : t->plan.decimation - t->position;
        if (n > n_times - done) n = (uint32_t)(n_times - done);
        if (n > t->window_end - t->count) n = (uint32_t)(t->window_end - t->count);
        if (t->quiets && n > t->quiet_plan->frame - t->quiet_plan->position)
            n = t->quiet_plan->frame - t->quiet_plan->position;
        take(t, samples + done * time_stride, n, time_stride, channel_stride);
        done += n;
        if (t->position == t->plan.decimation) end_tick(t, out);
        if (is_aiming(t)) aim(t);
        if (t->count == t->window_end) {
            close_window(t, out);
            if (!(t->plan.config.options & OUS_SPREAD_FITS)) run_fits(t, UINT32_MAX, out);
        }
    }
    if (n_times > 0) t->fed_until = t->count;
    return OUS_OK;
}

static void skip_quietly(ous_tracker *t, uint64_t n_times) {
    t->quiet_plan->position = 0;
    for (uint32_t c = 0; c < t->plan.config.n_channels; c++)
        ous_quiet_skip(&t->quiets[c], t->quiet_plan, c, t->count, n_times);
}

ous_status ous_skip(ous_tracker *t, uint64_t n_times, ous_output *out) {
    if (!t || !is_usable(out)) return OUS_ERROR_ARGUMENT;
    if (n_times >= MAX_COUNT || t->count + n_times >= MAX_COUNT) return OUS_ERROR_ARGUMENT;
    const ous_plan *plan = &t->plan;
    const uint64_t last_tick = t->count - t->position;
    for (uint32_t c = 0; c < plan->config.n_channels; c++) interrupt(t, c, last_tick, out);
    if (t->quiets) skip_quietly(t, n_times);
    t->count += n_times;
    t->position = (uint32_t)(t->count % plan->decimation);
    t->hop_position = (uint32_t)(t->count / plan->decimation % plan->hop);
    for (uint32_t c = 0; c < plan->config.n_channels; c++) {
        t->channels[c].tick_faults = t->position > 0 ? OUS_FAULT_GAP : 0;
        t->channels[c].intake.run = 0;
    }
    t->gap_until = t->count;
    while (t->window_end <= t->count && t->window_end - plan->window < t->fed_until)
        close_window(t, out);
    run_fits(t, UINT32_MAX, out);
    /* Every sum is empty if this jumps, so any slot will do. */
    if (t->window_end <= t->count)
        t->window_end += ((t->count - t->window_end) / plan->step + 1) * plan->step;
    return OUS_OK;
}

ous_status ous_get_phase(const ous_tracker *t, uint32_t c, ous_phase *phase) {
    if (!t || !phase || !t->fitted || c >= t->plan.config.n_channels) return OUS_ERROR_ARGUMENT;
    *phase = ous_phase_unknown();
    if (t->channels[c].tick_faults) return OUS_OK;
    /* The envelope's segments tile a lasting rhythm, which its own fit describes best. */
    const uint32_t open = open_methods(t, c);
    if (!(open & OUS_CONTRAST))
        *phase = ous_phase_of_fit(&t->phasers[c], &t->fitted[c], t->phase, &t->plan);
    if (open && !ous_is_finite(phase->phase)) *phase = spindle_phase(t, c, 0.0f);
    return OUS_OK;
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

ous_status ous_set_suppressions(ous_tracker *t, const ous_suppression_config *config,
                                ous_suppressions *out) {
    if (!t || !t->quiet_plan || t->count || !config || !out || (!out->suppressions && out->capacity))
        return OUS_ERROR_ARGUMENT;
    const ous_status status = ous_quiet_design(t->quiet_plan, config, t->plan.config.sfreq, out);
    if (status != OUS_OK) return status;
    t->quiets = (void *)((char *)t->quiet_plan + aligned(sizeof *t->quiet_plan));
    skip_quietly(t, 0);
    return OUS_OK;
}

void ous_defer_amplitudes(ous_tracker *t) { t->watch.defers = 1; }

void ous_complete_amplitude(const ous_tracker *t, ous_spindle *spindle) {
    ous_watch_unfilter(&t->watch, &t->plan, spindle);
}

ous_status ous_get_count(const ous_tracker *t, uint64_t *count) {
    if (!t || !count) return OUS_ERROR_ARGUMENT;
    *count = t->count;
    return OUS_OK;
}

ous_status ous_get_info(const ous_tracker *t, ous_info *info) {
    if (!t || !info) return OUS_ERROR_ARGUMENT;
    const ous_plan *plan = &t->plan;
    info->window = plan->window;
    info->step = plan->step;
    info->segment = 2 * hop_samples(t);
    info->decimation = plan->decimation;
    info->slices_per_tick = t->slices_per_tick;
    info->n_bins = plan->n_bins;
    info->fit_low = plan->bin[0] * ous_plan_bin_width(plan);
    info->fit_high = plan->bin[plan->n_bins - 1] * ous_plan_bin_width(plan);
    return OUS_OK;
}
