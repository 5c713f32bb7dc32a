/* The signal is demodulated at the rhythm's frequency, and low-passed with some lead, which
 * wins back part of the delay. A band of over 8 Hz is taken as a range in which to find the
 * peak, as the offline analyses do with "beta". */
#include "bursts.h"

#define WIDTH 6.0f  /* Hz, of the band around a peak */
#define WIDEST 8.0f /* Hz, of a band that is kept to */
#define CORNER 0.25f /* of the low-pass, over the width */
#define LEAD 0.8f   /* how much of its band-pass output is added */
#define PRE_CORNER 8.0f /* Hz, of the high-pass */
#define LEVEL_RATE 8.0f
/* Levels are the top bits of a power, 256 to an octave. A burst begins a little above the
 * threshold, since those that only graze it are too brief to count, and ends under it. */
#define BEGIN_MARGIN 90u
#define END_MARGIN 200u
#define FIRST_LEVELS 12

OUS_SELDOM
void ous_burst_design(ous_burst_plan *b, const ous_plan *plan, float percentile, float least) {
    const ous_config *c = &plan->config;
    const int seeks = c->high - c->low > WIDEST;
    ous_biquad_design_corner(&b->lowpass, 1, CORNER * (seeks ? WIDTH : c->high - c->low) / c->sfreq);
    b->leak = ous_exp(-OUS_TWO_PI * PRE_CORNER / c->sfreq);
    b->share = 0.01f * percentile;
    b->lowest = seeks ? c->low : 0.5f * (c->low + c->high);
    b->spacing = seeks ? (c->high - c->low) / (OUS_BURST_PROBES - 1) : 0.0f;
    b->every = (uint32_t)(plan->rate / LEVEL_RATE + 1.0f);
    b->least = (uint32_t)(least * plan->rate + 0.5f) + 1;
    OUS_LANES(i, OUS_BURST_PROBES) {
        const float hertz = b->lowest + (float)i * b->spacing, gain = ous_plan_gain(plan, hertz);
        float sine, cosine;
        ous_sincos(hertz / plan->rate, &sine, &cosine);
        b->twice_cos[i] = 2.0f * cosine;
        b->whiten[i] = hertz / (gain * gain * (1.0f - cosine)); /* for a background as 1/f */
    }
}

OUS_INLINE float smooth(const ous_burst_plan *plan, ous_biquad_state *state, float x) {
    float band, low;
    ous_biquad_step(&plan->lowpass, &state->band, &state->low, x, &band, &low);
    return low + LEAD * band;
}

void ous_burst_run(ous_burst *b, const ous_burst_plan *plan, const float *samples, size_t stride,
                   uint32_t count) {
    if (!b->started) {
        const ous_complex one = {1.0f, 0.0f};
        const ous_biquad_state rest = {0.0f, 0.0f};
        b->carrier = one, b->re = b->im = rest;
        b->last = samples[0], b->passed = 0.0f, b->started = 1;
    }
    for (; count > 0; count--, samples += stride) {
        b->passed = plan->leak * b->passed + (*samples - b->last);
        b->last = *samples;
        b->carrier = ous_times(b->carrier, b->turn);
        b->wave.re = smooth(plan, &b->re, b->passed * b->carrier.re);
        b->wave.im = smooth(plan, &b->im, b->passed * b->carrier.im);
    }
}

/* End a block of Goertzel's filters, and return the frequency of the peak so far. */
static float find_peak(ous_burst *b, const ous_burst_plan *plan) {
    uint32_t best = 1;
    const float rate = 4.0f / ous_min((float)(b->n_levels + 4), OUS_BURST_LEVELS);
    OUS_LANES(i, OUS_BURST_PROBES) {
        float *p = b->probes[i];
        const float power = p[0] * p[0] + p[1] * p[1] - plan->twice_cos[i] * p[0] * p[1];
        p[2] += rate * (ous_sqrt(ous_max(power, 0.0f) * plan->whiten[i]) - p[2]);
        p[0] = p[1] = 0.0f;
        if (i > 1 && i + 1 < OUS_BURST_PROBES && p[2] > b->probes[best][2]) best = (uint32_t)i;
    }
    const float below = b->probes[best - 1][2], above = b->probes[best + 1][2];
    const float bend = ous_max(2.0f * b->probes[best][2] - below - above, 1e-30f);
    const float beside = ous_clamp(0.5f * (above - below) / bend, -1.0f, 1.0f);
    return plan->lowest + plan->spacing * ((float)best + beside);
}

/* The level under which the share of the remembered ones lies, a bit at a time. */
static uint16_t percentile_of(const ous_burst *b, float share) {
    const uint32_t count = b->n_levels < OUS_BURST_LEVELS ? b->n_levels : OUS_BURST_LEVELS;
    uint32_t found = 0;
    for (uint32_t bit = 1u << 15; bit > 2; bit /= 2) {
        uint32_t under = 0;
        OUS_LANES(i, count) under += b->levels[i] < found + bit;
        if ((float)under <= share * (float)count) found += bit;
    }
    return (uint16_t)found;
}

int ous_burst_tick(ous_burst *b, const ous_burst_plan *bursts, const ous_plan *plan, float x,
                   uint32_t age) {
    const uint32_t level = ous_bits(ous_norm(b->wave)) >> 15, turn = (age + 1) / bursts->every;
    const float rise = age ? x - b->tick : 0.0f, size = 1.5f - 0.5f * ous_norm(b->carrier);
    b->tick = x;
    b->carrier.re *= size, b->carrier.im *= size;
    if (bursts->spacing > 0.0f) OUS_LANES(i, OUS_BURST_PROBES) {
        float *p = b->probes[i];
        const float next = age ? rise + bursts->twice_cos[i] * p[0] - p[1] : 0.0f;
        p[1] = age ? p[0] : 0.0f, p[0] = next;
    }
    if (age == 0) b->length = 0;
    if ((age + 1) % bursts->every == 0 && turn > 2) { /* the filters have settled */
        if (turn % 4 == 0) {
            b->started = b->freq > 0.0f; /* the carrier has had no turn so far */
            b->freq = bursts->spacing > 0.0f ? find_peak(b, bursts) : bursts->lowest;
            ous_sincos(-b->freq / plan->config.sfreq, &b->turn.im, &b->turn.re);
            b->threshold = percentile_of(b, bursts->share);
        }
        if (b->freq > 0.0f && turn > 6) {
            b->levels[b->n_levels++ % OUS_BURST_LEVELS] = (uint16_t)level;
            if (b->n_levels == 2 * OUS_BURST_LEVELS) b->n_levels = OUS_BURST_LEVELS;
        }
    }
    if (b->n_levels < FIRST_LEVELS) return OUS_BURST_NONE;
    const int is_high = b->length ? level + END_MARGIN > b->threshold
                                  : level > b->threshold + BEGIN_MARGIN;
    b->length = is_high ? b->length + (b->length <= bursts->least) : 0;
    return b->length < bursts->least ? OUS_BURST_NONE
           : b->length == bursts->least ? OUS_BURST_BEGINS : OUS_BURST_GOES_ON;
}

float ous_burst_amplitude(const ous_burst *b, const ous_plan *plan) {
    const float slow = PRE_CORNER / b->freq, lost = ous_exp(-OUS_PI * PRE_CORNER / plan->config.sfreq);
    return 2.0f * lost * ous_sqrt(ous_norm(b->wave) * (1.0f + slow * slow));
}
