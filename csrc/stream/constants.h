/* The constants that a configuration leads to, which all channels share. */
#ifndef OUS_CONSTANTS_H
#define OUS_CONSTANTS_H

#include "../dsp/biquad.h"
#include "../ouspindles.h"

#define OUS_TAPS 5  /* the decimating filter is this many ticks long */
#define OUS_FFT 256 /* points, to which every segment is padded */
#define OUS_BINS 64

/* A tick is one sample at the working rate, sfreq / decimation. */
typedef struct {
    ous_config config;
    uint32_t decimation;
    uint32_t window, step; /* samples */
    uint32_t n_windows;    /* that are open at once */
    uint32_t hop;          /* ticks between segments */
    uint32_t length;       /* ticks in a segment; with the filter it spans two hops */
    uint32_t n_bins;       /* a multiple of four */
    float sought[2];       /* Hz, between which a peak counts */
    float rate;            /* ticks a second */
    float spacing;         /* Hz, on average, between the bins that are kept */
    const float *taps;     /* [decimation][OUS_TAPS]: by sample, and ticks ahead */
    uint8_t bin[OUS_BINS]; /* of the FFT, rising */
    float to_density[OUS_BINS]; /* from a squared Fourier coefficient */
} ous_plan;

/* Check the configuration, and fill in all but the last two fields and the taps. */
ous_status ous_plan_make(ous_plan *plan, const ous_config *config);

/* Fill in the rest, with the taps in the given memory. */
void ous_plan_design(ous_plan *plan, float *taps);

/* The decimating filter's gain in amplitude, and its delay in samples. */
float ous_plan_gain(const ous_plan *plan, float hertz);
float ous_plan_delay(const ous_plan *plan);

OUS_INLINE float ous_plan_bin_width(const ous_plan *plan) { return plan->rate / OUS_FFT; }

OUS_INLINE float ous_plan_segment_seconds(const ous_plan *plan) {
    return (float)plan->length / plan->rate;
}

#endif
