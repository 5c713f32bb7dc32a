/* A Kalman filter for a focus (x, y) over a background b, which is a leaky random walk.
 * A sample is x + b and white noise. Variances are in units of the focus's, so that their
 * products stay in range at any scale. */
#ifndef OUS_KALMAN_H
#define OUS_KALMAN_H

#include "../dsp/maths.h"

typedef struct {
    float re, im;
} ous_complex;

typedef struct {
    float x, y, b;
} ous_kalman_state;

/* All that a step needs. The gain does not depend on the samples. */
typedef struct {
    ous_complex turn;
    float leak;
    ous_kalman_state gain;
} ous_kalman_filter;

typedef struct {
    ous_kalman_filter filter;
    float focus_noise, walk_noise, white_noise;
    float xx, xy, yy, xb, yb, bb; /* the state's covariance */
} ous_kalman_model;

OUS_INLINE ous_complex ous_times(ous_complex a, ous_complex b) {
    const ous_complex product = {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
    return product;
}

OUS_INLINE ous_complex ous_conjugate(ous_complex a) {
    const ous_complex conjugate = {a.re, -a.im};
    return conjugate;
}

OUS_INLINE float ous_norm(ous_complex a) { return a.re * a.re + a.im * a.im; }

/* Rates are per sample. At the focus's frequency the background has this one-sided density,
 * of which the share `walk` is the random walk's. The covariance is left as it is. */
void ous_kalman_set(ous_kalman_model *model, float cycles, float decay, float density,
                    float walk, float leak);

/* Know nothing but the stationary law. */
void ous_kalman_forget(ous_kalman_model *model);

/* Advance the covariance and the gain by one sample. Returns 0 if rounding has ruined them. */
int ous_kalman_adapt(ous_kalman_model *model);

/* The w for which a steady tone Re w, which turns by so many cycles a sample, would have
 * left the filter in this state. */
ous_complex ous_kalman_tone(const ous_kalman_filter *filter, const ous_kalman_state *state,
                            float cycles);

/* Returns the surprise. */
OUS_INLINE float ous_kalman_step(const ous_kalman_filter *f, ous_kalman_state *s, float sample) {
    const float x = f->turn.re * s->x - f->turn.im * s->y;
    const float y = f->turn.im * s->x + f->turn.re * s->y;
    const float b = f->leak * s->b, surprise = sample - (x + b);
    s->x = x + f->gain.x * surprise;
    s->y = y + f->gain.y * surprise;
    s->b = b + f->gain.b * surprise;
    return surprise;
}

#endif
