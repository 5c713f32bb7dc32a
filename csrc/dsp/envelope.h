/* Envelope segmentation of a band-passed signal (Sun, Fettahoglu and Holcman, 3.1).
 *
 * LOESS (5 extrema, degree 2, tricube) through the maxima and through the minima gives
 * two envelopes, whose distance d is taken at every extremum. A spindle runs from one
 * minimum of d under the low threshold to the next, and rises above the high threshold
 * in between. d is known two and a half cycles after the signal.
 *
 * The signal should have eight samples a cycle or more, and values near 1. The output
 * does not depend on how it is cut into chunks.
 */
#ifndef OUS_ENVELOPE_H
#define OUS_ENVELOPE_H

#include <stddef.h>
#include <stdint.h>

/* cffi: begin */
#define OUS_ENVELOPE_EXTREMA 11

typedef enum {
    OUS_ENVELOPE_NONE = 0,
    OUS_ENVELOPE_STARTED = 1, /* d has passed the high threshold; onset is final */
    OUS_ENVELOPE_ENDED = 2    /* every field is final */
} ous_envelope_kind;

/* Times are ages: samples before the last sample that was consumed. */
typedef struct {
    ous_envelope_kind kind;
    float onset_age;
    float peak_age;
    float end_age;
    float amplitude; /* half of the largest d */
    float cycles;    /* half the number of extrema */
} ous_envelope_event;

/* One channel's state: 176 bytes, with no pointer. */
typedef struct {
    float low, high; /* thresholds, in standard deviations */
    float memory;    /* samples over which the variance is averaged; 0 if it is given */
    float variance;
    float seen;     /* samples behind the variance, up to memory */
    float squares;  /* summed since the last extremum */
    uint32_t since; /* samples since the last extremum was noticed */
    float last, before_last;
    int32_t slope;  /* -1, +1, or 0 before the signal has moved */
    int32_t filled; /* extrema seen, up to what the first turn of d needs */
    int32_t phase;
    /* Ages count back from the sample at which the last extremum was noticed. */
    float age[OUS_ENVELOPE_EXTREMA], value[OUS_ENVELOPE_EXTREMA];
    float distance[3]; /* d at the extrema 3, 4 and 5 */
    float onset_age, peak_age, peak, half_cycles;
    float total, total_squares, count; /* of d over time, for ous_envelope_moments */
} ous_envelope;

/* Thresholds are low and high times a standard deviation. With memory > 0 that is the
 * signal's own, over an exponential window of so many samples. With 0 it is
 * `deviation`, until the caller writes another `variance`. */
void ous_envelope_init(ous_envelope *state, float low, float high, float memory,
                       float deviation);

/* Forget the signal and any open spindle, as after a gap. The variance stays. */
void ous_envelope_break(ous_envelope *state);

/* Consume samples until something happens or none is left, and return how many. */
size_t ous_envelope_run(ous_envelope *state, const float *samples, size_t count,
                        ous_envelope_event *event);

/* Segment a whole array, with one variance for every `cell` samples. Writes rows of
 * (onset, peak, end, amplitude), with times in samples after the row's entry in
 * `anchors`. Returns how many, at most `capacity`. */
size_t ous_envelope_segment(const float *samples, size_t count, float low, float high,
                            const float *variances, size_t cell, uint32_t *anchors,
                            float *rows, size_t capacity);

/* Write a row (samples, sum, sum of squares) for every `cell` samples: of the
 * signal or, if `of_distance`, of d. */
void ous_envelope_moments(const float *samples, size_t count, size_t cell,
                          int of_distance, float *rows);
/* cffi: end */

#endif
