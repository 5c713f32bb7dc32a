/* The windows that are fitted. Segments lie on a fixed grid. Each is added to the sum of
 * every open window that holds it whole, and a sum is cleared once it has been read.
 * Nothing is ever subtracted, so nothing can drift. */
#include "tracker.h"

#define SUPPRESSED 0x8000 /* no fault, but kept beside them */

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

void ous_run_fits(ous_tracker *t, uint32_t slices, ous_output *out) {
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

void ous_close_window(ous_tracker *t, ous_output *out) {
    const uint64_t end = t->window_end, start = end - t->plan.window;
    const uint32_t hop = hop_samples(t);
    ous_run_fits(t, UINT32_MAX, out);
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

/* Whether the segment that ends now is quiet beyond its first quarter, which the window
 * hardly weighs. */
static int is_quiet(const ous_tracker *t, uint32_t c) {
    return t->quiets && t->quiets[c].quiet_until + 3 * (uint64_t)hop_samples(t) / 2 > t->count;
}

void ous_end_hop(ous_tracker *t) {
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
