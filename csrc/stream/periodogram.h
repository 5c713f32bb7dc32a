/* The periodogram of a segment, and whether it is an artefact. */
#ifndef OUS_PERIODOGRAM_H
#define OUS_PERIODOGRAM_H

#include "constants.h"

#define OUS_HISTORY 16

/* Tables that are cheaper to compute once a hop than to keep. */
typedef struct {
    float hann[OUS_FFT / 2];       /* its first half */
    float cosine[OUS_FFT / 2 + 4]; /* of 2 pi k / OUS_FFT, up to pi */
} ous_welch_tables;

/* Broadband levels of a channel's last segments. */
typedef struct {
    uint16_t level[OUS_HISTORY];
    uint8_t count, next;
} ous_history;

void ous_welch_prepare(ous_welch_tables *tables, const ous_plan *plan);

/* Write the one-sided density at the plan's bins, of a ring that starts at `oldest`. */
void ous_welch_periodogram(const ous_welch_tables *tables, const ous_plan *plan,
                           const float *ring, uint32_t oldest, float *density);

OUS_INLINE void ous_welch_add(float *restrict sum, const float *restrict density, uint32_t n_bins) {
    for (const float *end = sum + n_bins; sum < end; sum += 4, density += 4)
        OUS_UNROLL
        for (int i = 0; i < 4; i++) sum[i] += density[i];
}

/* Compare a periodogram with the history, and add it there. */
int ous_welch_is_artefact(ous_history *history, const float *density, uint32_t n_bins);

#endif
