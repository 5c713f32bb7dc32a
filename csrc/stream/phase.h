/* The rhythm's present phase, from two Kalman filters at the full sampling rate. One has a
 * fixed model of a spindle, and the other takes its model from the latest fit. */
#ifndef OUS_PHASE_H
#define OUS_PHASE_H

#include "window_fit.h"
#include "kalman.h"

/* (gain + first / z + gain / z^2) / (1 + first / z + second / z^2) */
typedef struct {
    float gain, first, second;
} ous_notch;

#define OUS_GUARDS 3 /* a high-pass, and notches at 50 and 60 Hz */

/* What the channels share. */
typedef struct {
    ous_biquad guard[OUS_GUARDS]; /* against what no model knows of: slow waves and hum */
    ous_notch notch[2]; /* the guards after the first, in the form that is run */
    uint32_t n_guards;
    uint32_t settle, adapt; /* samples */
    ous_kalman_filter spindle;
    float memory; /* of the frequency, per tick */
} ous_phase_plan;

typedef struct {
    ous_biquad_state guard[OUS_GUARDS];
    uint32_t age; /* samples since the filters began, up to settle; 0 begins them anew */
    ous_kalman_state spindle;
    float squares;          /* of that filter's surprise, until the guard takes them */
    ous_complex last, spin; /* the band's analytic signal, and its recent turn in a tick */
} ous_phaser;

typedef struct {
    ous_kalman_model model;
    ous_kalman_state state;
    uint32_t adapting;     /* samples until the gain is taken as steady */
    float deviation, freq; /* of the focus; deviation is 0 without one */
} ous_fitted;

void ous_phase_design(ous_phase_plan *shared, const ous_plan *plan);

/* Adopt a complete fit. */
void ous_phase_tune(ous_fitted *fitted, const ous_phase_plan *shared, const ous_plan *plan,
                    const ous_fit *fit);

/* Take in samples. The second needs no fit. After a fault, set the age to 0. */
void ous_phase_run(ous_phaser *phaser, ous_fitted *fitted, const ous_phase_plan *shared,
                   const float *samples, size_t stride, uint32_t count);
void ous_phase_run_unfitted(ous_phaser *phaser, const ous_phase_plan *shared,
                            const float *samples, size_t stride, uint32_t count);

/* Take in the band's analytic signal at a tick. */
void ous_phase_tick(ous_phaser *phaser, const ous_phase_plan *shared, float re, float im);

/* The phase of a spindle so many seconds ahead, over a background of this RMS envelope. */
ous_phase ous_phase_of_spindle(const ous_phaser *phaser, const ous_phase_plan *shared,
                               const ous_plan *plan, float background, float ahead);

/* The phase of the fitted focus, or NaN. */
ous_phase ous_phase_of_fit(const ous_phaser *phaser, const ous_fitted *fitted,
                           const ous_phase_plan *shared, const ous_plan *plan);

ous_phase ous_phase_unknown(void);

#endif
