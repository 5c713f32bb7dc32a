/* Finite impulse response filters over whole arrays, for the offline detectors. */
#ifndef OUS_FIR_H
#define OUS_FIR_H

#include <stddef.h>
#include <stdint.h>

/* cffi: begin */
#define OUS_FIR_LANES 16
#define OUS_FIR_ROWS 4
#define OUS_FIR_BATCH 16

/* out[j stride + q] = sum over l of samples[j hop + l] taps[l][q], q < OUS_FIR_LANES.
 *
 * The columns can be several filters or, to resample, one filter at several delays.
 * `rows` is a multiple of OUS_FIR_ROWS. Every sum runs in the order of l, so the result
 * does not depend on the width of the processor's vectors. */
void ous_fir_columns(const float *samples, size_t hop, const float *taps, size_t length,
                     float *out, size_t stride, size_t rows);

/* The same for `sets` tables of taps side by side, on the `count` samples less `level`.
 * Set p of row j starts at sample j hop + p hop / sets - lead. NaN, and what lies beyond
 * the samples, count as zero. `rows` is a multiple of OUS_FIR_BATCH, and `room` holds
 * OUS_FIR_BATCH hop + length floats. */
void ous_fir_resample(const float *samples, size_t count, float level, size_t lead, size_t hop,
                      const float *taps, size_t sets, size_t length, float *room, float *out,
                      size_t rows);

/* out[j][l] = (samples[starts[j] + l] - their mean over l) window[l]. */
void ous_fir_taper(const float *samples, const int64_t *starts, size_t count,
                   const float *window, size_t length, float *out);

/* out[j][q] = sum over l of samples[starts[j] + l] taps[l][q], for four columns q. */
void ous_fir_at(const float *samples, const int64_t *starts, size_t count,
                const float *taps, size_t length, float *out);

/* Fill `reach` samples before and after the `count` at `samples` by point reflection,
 * which continues both value and slope. `count` is two or more. */
void ous_fir_reflect(float *samples, size_t count, size_t reach);
/* cffi: end */

#endif
