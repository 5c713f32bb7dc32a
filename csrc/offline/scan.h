/* Passes over every sample of a file, on the host only. */
#ifndef OUS_SCAN_H
#define OUS_SCAN_H

#include <stddef.h>
#include <stdint.h>

/* cffi: begin */
#define OUS_SCAN_BANDS 8
#define OUS_SCAN_WINDOWS 4

/* out = (count slope + offset) gain, for `length` little-endian counts of `width` bytes
 * (2 or 3) in each of `records` records, which lie `stride` bytes apart. `size` is
 * that of a value of `out`, a float or a double. */
void ous_scan_decode(const uint8_t *bytes, size_t records, size_t stride, size_t length,
                     size_t width, double slope, double offset, double gain, void *out,
                     size_t size);

/* Four rows, with a column for each `cell` samples and for the rest: the largest and the
 * smallest, passing over NaN; the number that are not finite; and the number that equal
 * the two before them. */
void ous_scan_cells(const float *samples, size_t count, size_t cell, double *out);

/* Write the start and the stop of each run of three or more equal samples, and return
 * their number. `repeats` is the last row of ous_scan_cells. */
size_t ous_scan_plateaus(const float *samples, size_t count, size_t cell, const double *repeats,
                         int64_t *out, size_t capacity);

/* A row for the amplitude in each of OUS_SCAN_BANDS bands, and one for the range of the
 * slow waves. A column is a frame of OUS_SCAN_WINDOWS windows of `length` samples. A row
 * of `taps` has the real parts, then the imaginary ones. */
void ous_scan_bands(const float *samples, size_t frames, const float *taps, size_t length,
                    float *out);
/* cffi: end */

#endif
