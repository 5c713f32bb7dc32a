#include "constants.h"

#define MAX_SAMPLES 1073741824.0f
#define OVERSAMPLING 2.45f /* of the working rate over the top of the fit range */
#define SEGMENT 4.0f       /* s, unless the band or the window asks for another length */
#define FEWEST_BINS 12
#define PROTOCOL_TOP 24.0f /* Hz; the gate needs beta, and a slow wave a short delay */
#define SLOWEST_ALPHA 5.0f /* Hz, from deep anaesthesia */
#define FASTEST_ALPHA 14.0f /* to light */

/* Comparisons are written so that NaN fails them. */
static ous_status check(const ous_config *c) {
    const uint32_t known = OUS_CONTRAST | OUS_ENVELOPE | OUS_PHASE | OUS_SPREAD_FITS |
                           OUS_TRIGGER | OUS_NO_FITS | OUS_SUPPRESSIONS | OUS_FOLLOW_ALPHA |
                           OUS_PROTOCOL;
    const float nyquist = 0.5f * c->sfreq;
    const float slowest = c->options & OUS_SUPPRESSIONS ? 50.0f : 1.0f;
    if (!(c->sfreq >= slowest && c->sfreq <= 1e5f)) return OUS_ERROR_RATE;
    if (c->n_channels < 1 || c->n_channels > OUS_MAX_CHANNELS) return OUS_ERROR_CHANNELS;
    if (!(c->low >= 1e-5f * c->sfreq && c->low < c->high && c->high < nyquist))
        return OUS_ERROR_BAND;
    if (!(c->fit_low >= 0.0f && c->fit_low <= c->low)) return OUS_ERROR_FIT_RANGE;
    if (c->fit_high != 0.0f && !(c->fit_high >= c->high && c->fit_high < nyquist))
        return OUS_ERROR_FIT_RANGE;
    if (!(c->window * c->sfreq >= 1.0f && c->window * c->sfreq <= MAX_SAMPLES))
        return OUS_ERROR_WINDOW;
    if (!(c->step * c->sfreq >= 0.5f && c->step * c->sfreq <= MAX_SAMPLES))
        return OUS_ERROR_STEP;
    if (!(c->threshold > 1.0f && c->threshold <= 1e6f && c->rail >= 0.0f))
        return OUS_ERROR_ARGUMENT;
    return (c->options & ~known) ? OUS_ERROR_ARGUMENT : OUS_OK;
}

static int near_mains(float hertz, float reach) {
    const float from_50 = hertz - 50.0f * (float)(uint32_t)(hertz / 50.0f + 0.5f);
    const float from_60 = hertz - 60.0f * (float)(uint32_t)(hertz / 60.0f + 0.5f);
    return hertz > 45.0f && (ous_abs(from_50) < reach || ous_abs(from_60) < reach);
}

/* Keep an even spread of the range's bins. Those of a Hann window overlap so much that
 * leaving some out loses next to nothing. */
static ous_status choose_bins(ous_plan *plan, float low, float high) {
    const float width = ous_plan_bin_width(plan);
    const float resolution = 1.0f / ous_plan_segment_seconds(plan);
    const float reach = ous_min(3.0f * resolution, 4.0f);
    uint8_t found[OUS_FFT / 2];
    uint32_t count = 0;
    low = ous_max(low, 2.0f * resolution); /* an offset leaks into the first two bins */
    for (uint32_t k = 1; k < OUS_FFT / 2; k++) {
        const float hertz = (float)k * width;
        if (hertz >= low && hertz <= high && !near_mains(hertz, reach))
            found[count++] = (uint8_t)k;
    }
    if ((float)count * width < FEWEST_BINS * resolution) return OUS_ERROR_WINDOW;
    if ((float)found[0] * width >= plan->config.high) return OUS_ERROR_WINDOW;
    const uint32_t n = count < OUS_BINS ? count & ~3u : OUS_BINS;
    for (uint32_t i = 0; i < n; i++)
        plan->bin[i] = found[(2 * i * (count - 1) + n - 1) / (2 * (n - 1))];
    plan->n_bins = n;
    plan->spacing = width * (float)count / (float)n;
    return OUS_OK;
}

OUS_SELDOM
ous_status ous_plan_make(ous_plan *plan, const ous_config *c) {
    const ous_status status = check(c);
    if (status != OUS_OK) return status;
    memset(plan, 0, sizeof *plan);
    plan->config = *c;
    plan->window = (uint32_t)(c->window * c->sfreq + 0.5f);
    plan->step = (uint32_t)(c->step * c->sfreq + 0.5f);
    plan->n_windows = (plan->window + plan->step - 1) / plan->step;
    if (plan->n_windows > OUS_MAX_OVERLAP) return OUS_ERROR_STEP;

    /* An anti-aliasing filter shapes the last fifth below the Nyquist frequency. */
    const float above = ous_clamp(8.0f, 0.2f * c->high, c->high * 2.0f / 3.0f);
    const float top = ous_max(ous_min(c->high + above, 0.4f * c->sfreq), c->high);
    const int follows = (c->options & OUS_FOLLOW_ALPHA) != 0;
    const float lowest = follows ? ous_min(c->low, SLOWEST_ALPHA) : c->low;
    const float low = c->fit_low > 0.0f ? c->fit_low : 0.5f * lowest;
    const float high = c->fit_high > 0.0f ? c->fit_high : top;
    plan->sought[0] = ous_max(lowest, low);
    plan->sought[1] = follows ? ous_clamp(FASTEST_ALPHA, c->high, high) : c->high;
    const float needed = c->options & OUS_PROTOCOL ? ous_max(top, PROTOCOL_TOP) : top;
    const float ratio = c->sfreq / (OVERSAMPLING * ous_max(high, needed));
    plan->decimation = (uint32_t)ous_max(ratio, 1.0f);
    plan->rate = c->sfreq / (float)plan->decimation;

    /* Slow bands and narrow ranges need longer segments, and wide ranges shorter ones. */
    float seconds = ous_max(SEGMENT, ous_max(4.0f / c->low, 24.0f / (high - low)));
    seconds = ous_min(ous_min(seconds, 80.0f / (high - low)), c->window / 3.0f);
    const float hop = 0.5f * seconds * plan->rate + 0.5f;
    plan->hop = (uint32_t)ous_min(hop, (OUS_FFT + OUS_TAPS - 1) / 2);
    if (plan->hop < FEWEST_BINS) return OUS_ERROR_WINDOW;
    plan->length = 2 * plan->hop - (OUS_TAPS - 1);
    return choose_bins(plan, low, high);
}

/* A Blackman-Harris window as a low-pass: all that lies above 0.8 of the working rate,
 * as mains hum does for the usual bands, is 92 dB down. Its droop is divided out later. */
static void design_taps(float *taps, uint32_t decimation) {
    static const float terms[] = {0.35875f, 0.48829f, 0.14128f, 0.01168f};
    const uint32_t n = OUS_TAPS * decimation;
    for (uint32_t i = 0; i < n; i++) {
        const uint32_t lag = (i % OUS_TAPS) * decimation + decimation - 1 - i / OUS_TAPS;
        float sum = 0.0f, sine, cosine;
        for (int k = 0; k < 4; k++) {
            ous_sincos((float)k * (((float)lag + 0.5f) / (float)n - 0.5f), &sine, &cosine);
            sum += terms[k] * cosine;
        }
        taps[i] = decimation == 1 ? (float)(lag == 0) : sum / (terms[0] * (float)n);
    }
}

OUS_SELDOM
void ous_plan_design(ous_plan *plan, float *taps) {
    design_taps(taps, plan->decimation);
    plan->taps = taps;
    for (uint32_t i = 0; i < plan->n_bins; i++) {
        const float gain = ous_plan_gain(plan, plan->bin[i] * ous_plan_bin_width(plan));
        const float hann_energy = 0.375f * (float)plan->length;
        plan->to_density[i] = 2.0f / (plan->rate * hann_energy * gain * gain);
    }
}

float ous_plan_delay(const ous_plan *plan) {
    return plan->decimation == 1 ? 0.0f : 0.5f * (float)(OUS_TAPS * plan->decimation - 1);
}

/* The taps are symmetric, so this sums the later half. Each cosine comes from the one
 * before by Reinsch's recurrence, since a spindle's announcement waits for this. */
float ous_plan_gain(const ous_plan *plan, float hertz) {
    const uint32_t d = plan->decimation, n = OUS_TAPS * d;
    if (d == 1) return 1.0f;
    float sine, cosine;
    ous_sincos(0.5f * hertz / plan->config.sfreq, &sine, &cosine);
    const float bend = 4.0f * sine * sine;
    uint32_t ahead = n / 2 / d, sample = d - 1 - n / 2 % d;
    float sum = 0.0f, rise = 0.0f;
    if (n % 2) { /* the middle tap counts once */
        sum = -0.5f * plan->taps[sample * OUS_TAPS + ahead];
        cosine = 1.0f, rise = 0.5f * bend;
    }
    while (ahead < OUS_TAPS) {
        sum += plan->taps[sample * OUS_TAPS + ahead] * cosine;
        rise -= bend * cosine;
        cosine += rise;
        if (sample-- == 0) sample = d - 1, ahead++;
    }
    return 2.0f * sum;
}
