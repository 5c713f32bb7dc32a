/* The work at the full sampling rate: judging each sample, and decimating. */
#ifndef OUS_DECIMATION_H
#define OUS_DECIMATION_H

#include "constants.h"

/* A recent extreme of the signal, which may turn out to be a rail. */
typedef struct {
    float level;
    uint16_t hits;   /* samples on it */
    uint8_t plateau; /* three of them came in a row */
    uint8_t hold;    /* hops for which a rail is remembered */
} ous_extreme;

typedef struct {
    float sums[OUS_TAPS]; /* of the filter, for this tick and the next ones */
    float previous;
    ous_extreme bottom, top;
    uint32_t repeated_at, run; /* the last sample that equalled the one before it */
} ous_intake;

void ous_intake_init(ous_intake *intake);

/* Let the extremes close in. Called once a hop. */
void ous_intake_forget(ous_intake *intake);

/* ous_intake_run for samples of any kind. */
uint32_t ous_intake_inspect(ous_intake *intake, const ous_config *config, const float *taps,
                            const float *samples, size_t stride, uint32_t count, uint32_t index);

/* Take in samples of one tick, at least one, whose first has this index in the stream and
 * these taps. Returns their faults. The loop is for the usual sample, which is new and lies
 * strictly between the extremes. It calls nothing, so all stays in registers. */
OUS_INLINE uint32_t ous_intake_run(ous_intake *intake, const ous_config *config,
                                   const float *taps, const float *samples, size_t stride,
                                   uint32_t count, uint32_t index) {
    float *sums = intake->sums;
    float s0 = sums[0], s1 = sums[1], s2 = sums[2], s3 = sums[3], s4 = sums[4];
    const float bottom = intake->bottom.level, top = intake->top.level;
    float previous = intake->previous;
    uint32_t left = count;
    do {
        const float x = *samples;
        if (!OUS_LIKELY(x > bottom && x < top && x != previous)) break;
        previous = x;
        s0 += taps[0] * x;
        s1 += taps[1] * x;
        s2 += taps[2] * x;
        s3 += taps[3] * x;
        s4 += taps[4] * x;
        taps += OUS_TAPS, samples += stride;
    } while (--left);
    sums[0] = s0, sums[1] = s1, sums[2] = s2, sums[3] = s3, sums[4] = s4;
    intake->previous = previous;
    if (OUS_LIKELY(left == 0)) return 0;
    return ous_intake_inspect(intake, config, taps, samples, stride, left, index + count - left);
}

/* End a tick. Its value is sound if the last OUS_TAPS ticks were. */
OUS_INLINE float ous_intake_tick(ous_intake *intake) {
    float *sums = intake->sums;
    const float value = sums[0];
    sums[0] = sums[1], sums[1] = sums[2], sums[2] = sums[3], sums[3] = sums[4];
    sums[4] = 0.0f;
    return value;
}

#endif
