/* The rhythm's present phase, from a Kalman filter at the full sampling rate. */
#ifndef OUS_STREAM_PHASE_H
#define OUS_STREAM_PHASE_H

#include "stream_fit.h"

#define OUS_GUARDS 3 /* a high-pass, and notches at 50 and 60 Hz */

/* Filters that remove what the model does not know of: slow waves and mains hum. */
typedef struct {
    ous_biquad guard[OUS_GUARDS];
    uint32_t n_guards;
    uint32_t settle; /* samples */
    float leak;      /* of the background's random walk, per sample */
} ous_kalman_plan;

/* The state is the focus (x, y) and the background b. Variances are in units of the
 * focus's, so that their products stay in range at any scale. */
typedef struct {
    ous_biquad_state guard[OUS_GUARDS];
    uint32_t age; /* sound samples in a row, up to settle */
    float x, y, b;
    float xx, xy, yy, xb, yb, bb;
    float turn_re, turn_im, focus_noise, walk_noise, white_noise;
    float deviation, freq;  /* of the focus; deviation is 0 without one */
    float gain_re, gain_im; /* of the guards at freq */
} ous_kalman;

void ous_kalman_design(ous_kalman_plan *kalman, const ous_plan *plan);

/* Adopt a complete fit. */
void ous_kalman_tune(ous_kalman *k, const ous_kalman_plan *kalman, const ous_plan *plan,
                     const ous_fit *fit);

/* Take in a sound sample. After any other, set the age to 0. */
void ous_kalman_step(ous_kalman *k, const ous_kalman_plan *kalman, float sample);

void ous_kalman_read(const ous_kalman *k, const ous_kalman_plan *kalman, ous_phase *phase);

#endif
