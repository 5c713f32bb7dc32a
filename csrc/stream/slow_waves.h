/* The phase that a slow wave will have when a stimulus arrives. */
#ifndef OUS_SLOW_WAVES_H
#define OUS_SLOW_WAVES_H

#include "constants.h"
#include "kalman.h"

#define OUS_SLOW_STEPS 128 /* that are remembered; a step is a few ticks, about 50 ms */
#define OUS_SLOW_MEANS 8

typedef struct {
    ous_complex taps[OUS_SLOW_STEPS]; /* of the filter that sees the future too */
    float leak;                       /* of the high-pass against an offset */
    float rate;                       /* steps a second */
    uint32_t ticks;                   /* in a step */
} ous_slow_plan;

typedef struct {
    float ring[OUS_SLOW_STEPS];
    float sum, before; /* of this step's ticks, and of the last one's */
    float products[OUS_SLOW_MEANS][OUS_SLOW_MEANS];
    ous_complex aims[OUS_SLOW_MEANS], weights[OUS_SLOW_MEANS];
    ous_complex wave, spin; /* the prediction, and its recent turn in a step */
    float power, error;     /* of the ring, and of the predictions relative to that */
    float usual;            /* the prediction's long mean power */
    uint32_t steps, lessons, predictions;
} ous_slow;

/* For predictions so many seconds beyond the last sample, behind a first-order high-pass. */
void ous_slow_design(ous_slow_plan *slow, const ous_plan *plan, float ahead, float highpass);

/* Take in the tick that follows `age` sound ones. Where that completes a step with a
 * prediction, write it and return its amplitude over the usual one. Otherwise return 0. */
float ous_slow_tick(ous_slow *slow, const ous_slow_plan *plan, float x, uint32_t age,
                    uint32_t channel, ous_phase *ahead);

#endif
