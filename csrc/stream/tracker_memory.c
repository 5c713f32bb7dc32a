/* The tracker in the memory that its caller gives. */
#include "tracker.h"

/* Offsets of the parts, in bytes. */
typedef struct {
    uint64_t taps, channels, rings, sums, segments;
    uint64_t segmenters, phase, phasers, fitted, trigger, guards, protocol, quiet, end;
} layout;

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
