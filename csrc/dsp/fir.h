/* Finite impulse response filters over whole arrays, for the offline detectors. */
#ifndef OUS_FIR_H
#define OUS_FIR_H

#include <stddef.h>
#include <stdint.h>

/* cffi: begin */
#define OUS_FIR_LANES 16
#define OUS_FIR_ROWS 4

/* out[j stride + q] = sum over l of samples[j hop + l] taps[l][q], q < OUS_FIR_LANES.
 *
 * The columns can be several filters or, to resample, one filter at several delays.
 * `rows` is a multiple of OUS_FIR_ROWS. Every sum runs in the order of l, so the result
 * does not depend on the width of the processor's vectors. */
void ous_fir_columns(const float *samples, size_t hop, const float *taps, size_t length,
                     float *out, size_t stride, size_t rows);

/* out[j][q] = sum over l of samples[starts[j] + l] taps[l][q], for four columns q. */
void ous_fir_at(const float *samples, const int64_t *starts, size_t count,
                const float *taps, size_t length, float *out);

/* Fill `reach` samples before and after the `count` at `samples` by point reflection,
 * which continues both value and slope. `count` is two or more. */
void ous_fir_reflect(float *samples, size_t count, size_t reach);
/* cffi: end */

#endif
