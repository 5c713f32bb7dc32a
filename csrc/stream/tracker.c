/* The tracker's clock, and the order in which things happen.
 *
 * Time advances in ticks, all channels together, so records come in an order that does
 * not depend on the calls. */
#include "tracker.h"

#define MAX_COUNT ((uint64_t)1 << 62)

static int is_aiming(const ous_tracker *t) { return t->trigger && t->trigger->aiming; }

/* Start a channel's count of sound ticks anew; the last one ended at this sample. */
static void interrupt(ous_tracker *t, uint32_t c, uint64_t last_tick, ous_output *out) {
    const ous_moment at = {&t->plan, &t->watch, out, last_tick, t->count, c, 0};
    channel *ch = &t->channels[c];
    if (ch->sound > 0) ous_watch_interrupt(&ch->watch, segmenter_of(t, c), &at);
    ch->sound = ch->calm = 0;
    if (t->phasers) t->phasers[c].age = 0;
    if (ch->chosen) ous_lose_signal(t, c);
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
        if (ch->chosen) ous_watch_over(t, c, x, at.started);
    }
    if (t->protocol) ous_protocol_judge(t->protocol, t->trigger, t->count);
    t->position = 0;
    if (++t->ring_position == plan->length) t->ring_position = 0;
    if (t->unfitted) ous_run_fits(t, t->slices_per_tick, out);
    if (++t->hop_position < plan->hop) return;
    t->hop_position = 0;
    for (uint32_t c = 0; c < plan->config.n_channels; c++)
        ous_intake_forget(&t->channels[c].intake);
    if (t->rings) ous_end_hop(t);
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
        if (is_aiming(t)) ous_aim(t);
        if (t->count == t->window_end) {
            ous_close_window(t, out);
            if (!(t->plan.config.options & OUS_SPREAD_FITS)) ous_run_fits(t, UINT32_MAX, out);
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
        ous_close_window(t, out);
    ous_run_fits(t, UINT32_MAX, out);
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
