/* Whittle's likelihood of a focus over a background, maximised in bounded slices. */
#ifndef OUS_STREAM_FIT_H
#define OUS_STREAM_FIT_H

#include "stream_plan.h"

#define OUS_PARAMETERS 6

/* A fit in progress. One serves all channels in turn. */
typedef struct {
    float density[OUS_BINS]; /* over its mean */
    float scale;             /* that mean */
    float segments;
    float best[OUS_PARAMETERS], move[OUS_PARAMETERS];
    float cost, background_cost;
    uint8_t stage, slices;
    ous_estimate estimate; /* time, channel, usable and faults are the caller's to set */
} ous_fit;

/* The spectrum near a fitted peak. */
typedef struct {
    float background; /* density at the peak's frequency */
    float slope;      /* there, in log-log */
} ous_surround;

/* Begin with the sum of so many periodograms. With none there is no signal. */
void ous_fit_begin(ous_fit *fit, const ous_plan *plan, const float *sum, uint32_t count);

/* Do a slice, and say whether the estimate is complete, as it is after OUS_FIT_SLICES. */
int ous_fit_advance(ous_fit *fit, const ous_plan *plan);

/* For a complete fit that has a peak. */
ous_surround ous_fit_surround(const ous_fit *fit, const ous_plan *plan);

#endif
