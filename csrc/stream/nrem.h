/* Whether a sleeper is in NREM, and whether an arousal has begun, from the EEG alone. */
#ifndef OUS_NREM_H
#define OUS_NREM_H

#include "constants.h"

enum { OUS_DELTA, OUS_WAKING_ALPHA, OUS_SIGMA, OUS_BETA, OUS_NREM_BANDS };

/* What the channels share, and their votes within a tick. */
typedef struct {
    ous_biquad filter[OUS_NREM_BANDS][2];
    float droop[OUS_NREM_BANDS]; /* of the decimation, in ln power */
    uint32_t frame, position;    /* ticks; a frame lasts a quarter of a second */
    float score, stir;
    uint32_t voters;
    uint32_t aroused; /* frames for which an arousal still keeps the gate closed */
    uint32_t verdict; /* 0 for NREM, or the outcome that holds a stimulus */
} ous_nrem_plan;

typedef struct {
    ous_biquad_state filter[OUS_NREM_BANDS][2];
    float sums[OUS_NREM_BANDS][4]; /* of squares, in the last four frames */
    float usual[OUS_NREM_BANDS];   /* the running mean of ln power over a second */
    float peaks[OUS_NREM_BANDS];   /* and the mean square of its rises above that */
    uint32_t frames;
} ous_nrem;

void ous_nrem_design(ous_nrem_plan *nrem, const ous_plan *plan);

/* Take in a channel's tick, which follows `age` sound ones. */
void ous_nrem_tick(ous_nrem *own, ous_nrem_plan *nrem, float x, uint32_t age);

/* After all channels' ticks: update the verdict. */
void ous_nrem_judge(ous_nrem_plan *nrem);

#endif
