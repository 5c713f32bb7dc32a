/* Near the peak, the background is taken as a random walk plus white noise, with the
 * fitted level and slope. */
#include "stream_phase.h"

#define NOTCH_DAMPING 0.1f

/* For a standard normal point in the plane whose mean lies 0, 0.5, ... 5 from the origin:
 * the 95 % point of its angle's error, and the 2.5, 50 and 97.5 % points of its radius. */
#define ROWS 11
static const float quantiles[ROWS][4] = {
    {2.985f, 0.225f, 1.177f, 2.716f}, {2.828f, 0.240f, 1.252f, 2.873f},
    {2.445f, 0.289f, 1.475f, 3.236f}, {1.763f, 0.392f, 1.825f, 3.672f},
    {1.202f, 0.585f, 2.246f, 4.133f}, {0.892f, 0.897f, 2.698f, 4.607f},
    {0.711f, 1.300f, 3.165f, 5.088f}, {0.594f, 1.745f, 3.642f, 5.573f},
    {0.512f, 2.209f, 4.124f, 6.061f}, {0.450f, 2.684f, 4.611f, 6.552f},
    {0.403f, 3.166f, 5.100f, 7.044f}};

void ous_kalman_design(ous_kalman_plan *kalman, const ous_plan *plan) {
    const ous_config *c = &plan->config;
    const float corner = 0.25f * c->low / c->sfreq;
    memset(kalman, 0, sizeof *kalman);
    ous_biquad_design_corner(kalman->guard, 1, corner);
    kalman->n_guards = 1;
    for (int mains = 50; mains <= 60; mains += 10) {
        const float hertz = (float)mains, cycles = hertz / c->sfreq;
        if (cycles < 0.49f && (hertz > 1.2f * c->high || hertz < 0.8f * c->low))
            ous_biquad_design_notch(&kalman->guard[kalman->n_guards++], cycles, NOTCH_DAMPING);
    }
    kalman->settle = (uint32_t)(0.5f * c->sfreq) + 1;
    kalman->leak = ous_exp(-OUS_TWO_PI * corner);
}

/* Know nothing but the stationary law. */
static void forget(ous_kalman *k, const ous_kalman_plan *kalman) {
    k->x = k->y = k->b = k->xy = k->xb = k->yb = 0.0f;
    k->xx = k->yy = 1.0f;
    k->bb = k->walk_noise / (1.0f - kalman->leak * kalman->leak);
}

static void measure_guards(ous_kalman *k, const ous_kalman_plan *kalman, float cycles) {
    float sine, cosine, re = 1.0f, im = 0.0f;
    ous_sincos(0.5f * cycles, &sine, &cosine);
    for (uint32_t i = 0; i < kalman->n_guards; i++) {
        const ous_biquad *c = &kalman->guard[i];
        const float w = sine / cosine * c->a1 / c->a2;
        const float d_re = 1.0f - w * w, d_im = c->damping * w;
        const float size = (i == 0 ? -w * w : d_re) / (d_re * d_re + d_im * d_im);
        const float next = size * (re * d_re + im * d_im);
        im = size * (im * d_re - re * d_im);
        re = next;
    }
    k->gain_re = re;
    k->gain_im = im;
}

void ous_kalman_tune(ous_kalman *k, const ous_kalman_plan *kalman, const ous_plan *plan,
                     const ous_fit *fit) {
    const ous_estimate *e = &fit->estimate;
    const int was_tuned = k->deviation > 0.0f;
    k->deviation = e->has_peak ? ous_sqrt(e->noise / e->decay) : 0.0f;
    if (!(k->deviation > 0.0f)) return;
    const ous_surround surround = ous_fit_surround(fit, plan);
    const float sfreq = plan->config.sfreq, cycles = e->freq / sfreq;
    const float relative = surround.background / (e->noise / e->decay);
    const float white = 0.5f * ous_clamp(relative * sfreq, 1e-3f, 1e8f);
    const float walk = ous_clamp(-0.5f * surround.slope, 0.05f, 0.9f);
    const float fade = ous_exp(-ous_max(e->decay / sfreq, 1e-6f));
    float sine, cosine;
    ous_sincos(cycles, &sine, &cosine);
    k->freq = e->freq;
    k->turn_re = fade * cosine;
    k->turn_im = fade * sine;
    k->focus_noise = 1.0f - fade * fade;
    ous_sincos(0.5f * cycles, &sine, &cosine);
    k->walk_noise = walk * white * 4.0f * sine * sine;
    k->white_noise = (1.0f - walk) * white;
    measure_guards(k, kalman, cycles);
    if (!was_tuned) forget(k, kalman);
}

void ous_kalman_step(ous_kalman *k, const ous_kalman_plan *kalman, float sample) {
    if (k->age == 0) {
        memset(k->guard, 0, sizeof k->guard);
        k->guard[0].low = sample;
        forget(k, kalman);
    }
    k->age += k->age < kalman->settle;
    sample = ous_biquad_highpass(&kalman->guard[0], &k->guard[0], sample);
    for (uint32_t i = 1; i < kalman->n_guards; i++)
        sample -= ous_biquad_bandpass(&kalman->guard[i], &k->guard[i], sample);
    if (!(k->deviation > 0.0f)) return;

    const float c = k->turn_re, s = k->turn_im, leak = kalman->leak;
    const float x = c * k->x - s * k->y, y = s * k->x + c * k->y, b = leak * k->b;
    const float ax = c * k->xx - s * k->xy, ay = c * k->xy - s * k->yy;
    const float bx = s * k->xx + c * k->xy, by = s * k->xy + c * k->yy;
    const float xx = c * ax - s * ay + k->focus_noise, xy = s * ax + c * ay;
    const float yy = s * bx + c * by + k->focus_noise;
    const float xb = leak * (c * k->xb - s * k->yb), yb = leak * (s * k->xb + c * k->yb);
    const float bb = leak * leak * k->bb + k->walk_noise;

    /* The sample is x + b and white noise. */
    const float px = xx + xb, py = xy + yb, pb = xb + bb;
    const float inverse = 1.0f / (ous_max(px + pb, 0.0f) + k->white_noise);
    const float surprise = (sample - (x + b)) * inverse;
    k->x = x + px * surprise;
    k->y = y + py * surprise;
    k->b = b + pb * surprise;
    k->xx = xx - px * px * inverse;
    k->xy = xy - px * py * inverse;
    k->yy = yy - py * py * inverse;
    k->xb = xb - px * pb * inverse;
    k->yb = yb - py * pb * inverse;
    k->bb = bb - pb * pb * inverse;
    if (!(k->xx > 0.0f && k->yy > 0.0f && ous_abs(k->x) < 1e18f)) k->age = 0;
}

/* A column of the table at this distance. Past its end angles shrink and radii shift. */
static float quantile(int column, float distance) {
    const float end = 0.5f * (ROWS - 1), last = quantiles[ROWS - 1][column];
    if (!(distance < end))
        return column == 0 ? last * end / distance
                           : last + (distance - end) + 0.5f * (1.0f / distance - 1.0f / end);
    const int row = (int)(2.0f * distance);
    const float part = 2.0f * distance - (float)row;
    return quantiles[row][column] * (1.0f - part) + quantiles[row + 1][column] * part;
}

void ous_kalman_read(const ous_kalman *k, const ous_kalman_plan *kalman, ous_phase *phase) {
    phase->phase = phase->phase_margin = phase->freq = ous_nan();
    phase->amplitude = phase->amplitude_low = phase->amplitude_high = ous_nan();
    if (!(k->deviation > 0.0f) || k->age < kalman->settle) return;
    const float angle = ous_atan2(k->y, k->x);
    float s, c;
    ous_sincos(angle / OUS_TWO_PI, &s, &c);
    const float length = ous_abs(c * k->x + s * k->y), cross = 2.0f * s * c * k->xy;
    const float along = ous_max(c * c * k->xx + cross + s * s * k->yy, 1e-9f);
    const float across = ous_max(s * s * k->xx - cross + c * c * k->yy, 1e-9f);
    const float radial = k->deviation * ous_sqrt(along);
    const float gain = ous_sqrt(k->gain_re * k->gain_re + k->gain_im * k->gain_im);
    phase->phase = ous_atan2(s * k->gain_re - c * k->gain_im, c * k->gain_re + s * k->gain_im);
    phase->phase_margin = quantile(0, length / (k->deviation * ous_sqrt(across)));
    phase->amplitude_low = radial / gain * quantile(1, length / radial);
    phase->amplitude = radial / gain * quantile(2, length / radial);
    phase->amplitude_high = radial / gain * quantile(3, length / radial);
    phase->freq = k->freq;
}
