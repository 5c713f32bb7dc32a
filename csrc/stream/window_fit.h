/* Whittle's likelihood of foci over a background, maximised in bounded slices. */
#ifndef OUS_WINDOW_FIT_H
#define OUS_WINDOW_FIT_H

#include "whittle_terms.h"

/* The spectrum near a fitted peak. */
typedef struct {
    float background; /* density at the peak's frequency */
    float slope;      /* there, in log-log */
} ous_surround;

/* A fit in progress. One serves all channels in turn. */
typedef struct {
    ous_model model;
    float scale; /* the mean density */
    float segments;
    float best[OUS_PARAMETERS], move[OUS_PARAMETERS];
    float cost;       /* at the best point */
    float slack;      /* of the background: see dsp/spline_prior.h */
    float dispersion; /* the misfit, or 1 if that is less */
    float criterion;  /* of the model in the estimate, with the price of its foci */
    ous_surround surround;
    uint8_t stage, slices;
    uint8_t certain; /* whether the peak needs no test against the background alone */
    ous_estimate estimate; /* time, channel, usable and faults are the caller's to set */
} ous_fit;

/* Begin with the sum of so many periodograms. With none there is no signal. The first
 * call needs a fit that is all zeros, and later ones the same plan. */
void ous_fit_begin(ous_fit *fit, const ous_plan *plan, const float *sum, uint32_t count);

/* Do a slice, and say whether the estimate is complete, as it is after OUS_FIT_SLICES. */
int ous_fit_advance(ous_fit *fit, const ous_plan *plan);

/* For a complete fit that has a peak. */
ous_surround ous_fit_surround(const ous_fit *fit, const ous_plan *plan);

#endif
