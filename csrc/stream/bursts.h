/* Bursts: where a rhythm's envelope is above a running percentile of itself. */
#ifndef OUS_BURSTS_H
#define OUS_BURSTS_H

#include "constants.h"
#include "kalman.h"

#define OUS_BURST_LEVELS 256 /* that are remembered, at 8 a second */
#define OUS_BURST_PROBES 12  /* frequencies, among which a wide band's peak is sought */

typedef struct {
    ous_biquad lowpass; /* of the demodulated signal */
    float leak;         /* of a high-pass before that */
    float share;        /* the percentile over 100 */
    float lowest, spacing;                                   /* Hz; spacing is 0 without a search */
    float twice_cos[OUS_BURST_PROBES], whiten[OUS_BURST_PROBES];
    uint32_t every, least; /* ticks between two levels, and in the shortest burst */
} ous_burst_plan;

typedef struct {
    ous_complex carrier, turn, wave;
    ous_biquad_state re, im;
    float last, passed; /* the high-pass's input and output */
    float freq, tick;   /* Hz, and the last tick */
    float probes[OUS_BURST_PROBES][3]; /* Goertzel's two states, and the mean power */
    uint16_t levels[OUS_BURST_LEVELS], threshold;
    uint16_t n_levels; /* up to twice their number, which also tells the next one's place */
    uint32_t started;  /* whether the filters have had a sample since a fault */
    uint32_t length;   /* ticks of the burst so far, or 0 */
} ous_burst;

enum { OUS_BURST_NONE, OUS_BURST_BEGINS, OUS_BURST_GOES_ON };

void ous_burst_design(ous_burst_plan *bursts, const ous_plan *plan, float percentile, float least);

/* Take in samples. After a fault, set `started` to 0. */
void ous_burst_run(ous_burst *burst, const ous_burst_plan *plan, const float *samples,
                   size_t stride, uint32_t count);

/* Take in the tick that follows `age` sound ones, and say how things stand. */
int ous_burst_tick(ous_burst *burst, const ous_burst_plan *bursts, const ous_plan *plan, float x,
                   uint32_t age);

/* The envelope, with the filters' gain taken out. */
float ous_burst_amplitude(const ous_burst *burst, const ous_plan *plan);

#endif
