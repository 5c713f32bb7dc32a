/* The zero crossings of a band-passed signal, and the extremum after each. */
#ifndef OUS_HALF_WAVES_H
#define OUS_HALF_WAVES_H

#include <stddef.h>
#include <stdint.h>

/* cffi: begin */
/* Write the samples that a crossing follows, and return their number. `before` has room
 * for `count`. */
size_t ous_crossings(const float *band, size_t count, uint32_t *before);

/* Write a row for each of them: where a line crosses zero; the place and the value of the
 * parabola through the next extremum; how far `whole` - `band` lies above its value there,
 * `beside` samples to either side; and the integral of the squared second difference of
 * `whole` over so many samples before it. Places count from `first`. The last crossing has
 * no extremum, but NaN. */
void ous_half_waves(const float *band, const float *whole, size_t count, const uint32_t *before,
                    size_t n_crossings, size_t beside, double first, double *rows);
/* cffi: end */

#endif
