/* The shape of an event, from the analytic signal in its band. */
#ifndef OUS_EVENT_SHAPE_H
#define OUS_EVENT_SHAPE_H

#include <stddef.h>
#include <stdint.h>

/* cffi: begin */
#define OUS_SHAPE_FIELDS 6
#define OUS_SHAPE_SLACK 32

/* Describe events that hold the samples bounds[e][0] to bounds[e][1], both included.
 *
 * `taps` has `length` real parts and then as many imaginary ones of a centred complex
 * filter. `samples` must reach length / 2 + OUS_SHAPE_SLACK beyond every event. A row
 * of `out` has
 *   0  the peak of the envelope, in samples after the first
 *   1  the envelope there
 *   2  the instantaneous frequency in radians a sample, averaged with power as weight
 *   3  its slope per sample, by least squares with the same weight
 *   4  the share of the time in which it is above `split`
 *   5  the trough of the oscillation nearest to the peak, in samples after the first */
void ous_shape_events(const float *samples, const float *taps, size_t length,
                      const int64_t *bounds, size_t count, float split, float *out);
/* cffi: end */

#endif
