/* What must never be stimulated on: spikes, muscle, huge waves, and a signal that has died.
 * All show at once in what the Kalman filter of phase.h fails to predict. */
#ifndef OUS_GUARD_H
#define OUS_GUARD_H

#include "constants.h"

typedef struct {
    float surprise;     /* its power, just now */
    float usual, swell; /* the clipped means of that, and of the power in the band */
    uint32_t learned;   /* ticks behind them */
    uint32_t still;     /* ticks in a row with next to no surprise */
} ous_guard;

/* Take in a tick's summed squares of surprise, and the filter's power in the band.
 * Returns 0, or the value of ous_decision.outcome that says what is wrong. */
uint32_t ous_guard_tick(ous_guard *guard, const ous_plan *plan, float squares, float power);

#endif
