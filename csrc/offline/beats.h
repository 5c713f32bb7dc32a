/* Finding beats in a matched filter's output, averaging them, and taking the average away. */
#ifndef OUS_BEATS_H
#define OUS_BEATS_H

#include <stddef.h>
#include <stdint.h>

/* cffi: begin */
#define OUS_BEATS_TAPS 8
#define OUS_BEATS_BACK 8
#define OUS_BEATS_CELL 8

/* Write the place of each peak, from a parabola, and its height over the mean size of the
 * samples within `reach` cells of its own, if that is above `least`. Returns how many: at most
 * count / 2. `sizes` is room for a float a cell. */
size_t ous_beats_peaks(const float *samples, size_t count, size_t reach, float least,
                       float *sizes, double *rows);

typedef struct {
    double shortest, longest; /* from one beat to the next */
    float stiffness;          /* the cost of the squared relative change of an interval */
    float opening;            /* the cost of a chain */
} ous_beats_rules;

/* Choose the chains of peaks whose gains outweigh their costs by most (Viterbi). Write for
 * each peak whether it is in one. A beat's forerunner is among the OUS_BEATS_BACK
 * peaks before it. `room` holds OUS_BEATS_BACK + 3 bytes for each peak. */
void ous_beats_chain(const double *times, const float *gains, size_t count,
                     const ous_beats_rules *rules, uint8_t *room, uint8_t *chosen);

/* Beat j is the `length` values that OUS_BEATS_TAPS of `taps` interpolate from the samples
 * at starts[j], and belongs to the row groups[j] of `rows`.
 *
 * Add each beat, less its first sample, to its row, and count it. One that is not finite, or
 * strays further than `limit`, is passed over. */
void ous_beats_gather(const float *samples, const int64_t *starts, const float *taps,
                      const int64_t *groups, size_t count, size_t length, float limit,
                      float *rows, int64_t *counts);

/* Subtract each beat's row from the samples. A row has OUS_BEATS_TAPS - 1 zeros before its
 * `length` values, and as many after. */
void ous_beats_subtract(float *samples, const int64_t *starts, const float *taps,
                        const int64_t *groups, size_t count, size_t length, const float *rows);
/* cffi: end */

#endif
