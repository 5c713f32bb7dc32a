#include "phase.h"

#define NOTCH_DAMPING 0.1f
#define SETTLE_SECONDS 0.5f
#define ADAPT_SECONDS 3.0f

/* The model of a spindle, in units of the band's width, which is 5 Hz for 11-16 Hz. */
#define DECAY 1.5f
#define VARIANCE 8.0f /* over the background's density */
#define WALK 0.9f
#define MEMORY 1.5f  /* of the frequency */
#define BEYOND 0.25f /* the frequency may lie this far outside the band */

/* The variance of a spindle's phase: WHITE_NOISE times the background's power over the spindle's,
 * and its own WANDER, both of which grow with the time ahead. */
#define WHITE_NOISE 0.8f
#define WANDER 0.02f
#define GROWTH 5.0f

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

static float width_of(const ous_config *c) { return ous_max(c->high - c->low, 0.1f * c->low); }

void ous_phase_design(ous_phase_plan *shared, const ous_plan *plan) {
    const ous_config *c = &plan->config;
    const float corner = 0.25f * c->low / c->sfreq, width = width_of(c) / c->sfreq;
    memset(shared, 0, sizeof *shared);
    ous_biquad_design_corner(shared->guard, 1, corner);
    shared->n_guards = 1;
    for (int mains = 50; mains <= 60; mains += 10) {
        const float hertz = (float)mains, cycles = hertz / c->sfreq;
        if (cycles < 0.49f && (hertz > 1.2f * c->high || hertz < 0.8f * c->low))
            ous_biquad_design_notch(&shared->guard[shared->n_guards++], cycles, NOTCH_DAMPING);
    }
    for (uint32_t i = 1; i < OUS_GUARDS; i++) { /* one that is not needed passes everything */
        const ous_biquad *b = &shared->guard[i];
        const float gain = i < shared->n_guards ? b->a1 + b->a3 : 1.0f;
        const ous_notch notch = {gain, 2.0f * (b->a3 - b->a1), 2.0f * gain - 1.0f};
        shared->notch[i - 1] = notch;
    }
    shared->settle = (uint32_t)(SETTLE_SECONDS * c->sfreq) + 1;
    shared->adapt = (uint32_t)(ADAPT_SECONDS * c->sfreq);
    shared->memory = ous_exp(-width * (float)plan->decimation / MEMORY);

    ous_kalman_model model;
    ous_kalman_set(&model, 0.5f * (c->low + c->high) / c->sfreq, DECAY * width,
                   1.0f / (VARIANCE * width), WALK, ous_exp(-OUS_TWO_PI * corner));
    ous_kalman_forget(&model);
    for (uint32_t n = (uint32_t)(3.0f / (DECAY * width)) + 10; n > 0; n--)
        ous_kalman_adapt(&model);
    shared->spindle = model.filter;
}

static void forget(ous_fitted *f, const ous_phase_plan *shared) {
    memset(&f->state, 0, sizeof f->state);
    ous_kalman_forget(&f->model);
    f->adapting = shared->adapt;
}

void ous_phase_tune(ous_fitted *f, const ous_phase_plan *shared, const ous_plan *plan,
                    const ous_fit *fit) {
    const ous_estimate *e = &fit->estimate;
    const int was_tuned = f->deviation > 0.0f;
    f->deviation = e->has_peak ? ous_sqrt(e->noise / e->decay) : 0.0f;
    if (!(f->deviation > 0.0f)) return;
    /* Near the peak, the background gets the fitted level and slope. */
    const ous_surround surround = ous_fit_surround(fit, plan);
    const float sfreq = plan->config.sfreq;
    ous_kalman_set(&f->model, e->freq / sfreq, e->decay / sfreq,
                   surround.background / (e->noise / e->decay) * sfreq,
                   ous_clamp(-0.5f * surround.slope, 0.05f, 0.9f), shared->spindle.leak);
    f->freq = e->freq;
    f->adapting = shared->adapt;
    if (!was_tuned) forget(f, shared);
}

/* The transposed direct form takes half the work of a section of biquad.h. It is exact
 * enough here, since the first guard has taken any offset away. */
OUS_INLINE float without_hum(const ous_notch *c, ous_biquad_state *s, float x) {
    const float scaled = c->gain * x, y = scaled + s->band;
    s->band = c->first * (x - y) + s->low;
    s->low = scaled - c->second * y;
    return y;
}

OUS_INLINE void run(ous_phaser *p, ous_fitted *f, const ous_phase_plan *shared,
                    const float *samples, size_t stride, uint32_t count) {
    if (p->age == 0) {
        memset(p, 0, sizeof *p);
        p->guard[0].low = samples[0];
        if (f) forget(f, shared);
    }
    p->age = p->age + count < shared->settle ? p->age + count : shared->settle;
    /* Copies, which the compiler can keep in registers. */
    ous_biquad_state slow = p->guard[0], hum = p->guard[1], other_hum = p->guard[2];
    ous_kalman_state spindle = p->spindle;
    float squares = p->squares;
    const ous_notch first = shared->notch[0], second = shared->notch[1];
    for (uint32_t i = 0; i < count; i++) {
        float x = ous_biquad_highpass(&shared->guard[0], &slow, samples[i * stride]);
        x = without_hum(&second, &other_hum, without_hum(&first, &hum, x));
        const float surprise = ous_kalman_step(&shared->spindle, &spindle, x);
        squares += surprise * surprise;
        if (!f) continue;
        if (f->adapting > 0) {
            f->adapting--;
            if (!ous_kalman_adapt(&f->model) || !(ous_abs(f->state.x) < 1e18f)) {
                forget(f, shared);
                continue;
            }
        }
        ous_kalman_step(&f->model.filter, &f->state, x);
    }
    p->guard[0] = slow, p->guard[1] = hum, p->guard[2] = other_hum;
    p->spindle = spindle, p->squares = squares;
}

void ous_phase_run(ous_phaser *p, ous_fitted *f, const ous_phase_plan *shared,
                   const float *samples, size_t stride, uint32_t count) {
    run(p, f->deviation > 0.0f ? f : NULL, shared, samples, stride, count);
}

/* Here nothing can change the coefficients, so they stay in registers too. */
void ous_phase_run_unfitted(ous_phaser *p, const ous_phase_plan *shared, const float *samples,
                            size_t stride, uint32_t count) {
    run(p, NULL, shared, samples, stride, count);
}

void ous_phase_tick(ous_phaser *p, const ous_phase_plan *shared, float re, float im) {
    const ous_complex now = {re, im}, turn = ous_times(now, ous_conjugate(p->last));
    p->spin.re = shared->memory * p->spin.re + turn.re;
    p->spin.im = shared->memory * p->spin.im + turn.im;
    p->last = now;
}

/* One over the guards' response. */
static ous_complex unguard(const ous_phase_plan *shared, float cycles) {
    ous_complex inverse = {1.0f, 0.0f};
    float sine, cosine;
    ous_sincos(0.5f * cycles, &sine, &cosine);
    for (uint32_t i = 0; i < shared->n_guards; i++) {
        const ous_biquad *c = &shared->guard[i];
        const float w = sine / cosine * c->a1 / c->a2;
        float above = i == 0 ? -w * w : 1.0f - w * w;
        if (ous_abs(above) < 1e-3f) above = 1e-3f;
        const ous_complex section = {(1.0f - w * w) / above, c->damping * w / above};
        inverse = ous_times(inverse, section);
    }
    return inverse;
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

static float length_of(ous_complex z, float angle) { /* whose square may overflow */
    float s, c;
    ous_sincos(angle / OUS_TWO_PI, &s, &c);
    return ous_abs(c * z.re + s * z.im);
}

ous_phase ous_phase_unknown(void) {
    const ous_phase unknown = {ous_nan(), ous_nan(), ous_nan(), ous_nan(), ous_nan(), ous_nan()};
    return unknown;
}

ous_phase ous_phase_of_spindle(const ous_phaser *p, const ous_phase_plan *shared,
                               const ous_plan *plan, float background, float ahead) {
    const ous_config *c = &plan->config;
    const float width = width_of(c);
    const float seen = ous_abs(ous_atan2(p->spin.im, p->spin.re)) * plan->rate / OUS_TWO_PI;
    const float freq = ous_clamp(seen, ous_max(c->low - BEYOND * width, 0.5f * c->low),
                                 ous_min(c->high + BEYOND * width, 0.49f * c->sfreq));
    ous_complex onward, w = ous_kalman_tone(&shared->spindle, &p->spindle, freq / c->sfreq);
    ous_sincos(freq * ahead, &onward.im, &onward.re);
    w = ous_times(ous_times(w, unguard(shared, freq / c->sfreq)), onward);
    const float phase = ous_atan2(w.im, w.re), length = ous_max(length_of(w, phase), 1e-20f);
    const float ratio = ous_min(background / length, 1e6f);
    const float variance = (WHITE_NOISE * ratio * ratio + WANDER) * (1.0f + GROWTH * width * ahead);
    const float sd = ous_sqrt(variance), reach = 1.96f * sd * length;
    const ous_phase read = {phase, quantile(0, 1.0f / sd), length,
                            ous_max(length - reach, 0.0f), length + reach, freq};
    return read;
}

ous_phase ous_phase_of_fit(const ous_phaser *p, const ous_fitted *f,
                           const ous_phase_plan *shared, const ous_plan *plan) {
    if (!(f->deviation > 0.0f) || p->age < shared->settle) return ous_phase_unknown();
    const ous_kalman_model *m = &f->model;
    const ous_complex z = {f->state.x, f->state.y};
    const ous_complex inverse = unguard(shared, f->freq / plan->config.sfreq);
    const ous_complex w = ous_times(z, inverse);
    const float phase = ous_atan2(w.im, w.re), scale = f->deviation * ous_sqrt(ous_norm(inverse));
    float s, c;
    ous_sincos(ous_atan2(z.im, z.re) / OUS_TWO_PI, &s, &c);
    const float cross = 2.0f * s * c * m->xy;
    const float along = ous_max(c * c * m->xx + cross + s * s * m->yy, 1e-9f);
    const float across = ous_max(s * s * m->xx - cross + c * c * m->yy, 1e-9f);
    const float length = length_of(w, phase), radial = scale * ous_sqrt(along);
    const ous_phase read = {phase,
                            quantile(0, length / (scale * ous_sqrt(across))),
                            radial * quantile(2, length / radial),
                            radial * quantile(1, length / radial),
                            radial * quantile(3, length / radial),
                            f->freq};
    return read;
}
