/* A matrix product whose rows are as wide as three of the widest vectors. */
#ifndef OUS_PRODUCT_H
#define OUS_PRODUCT_H

#include <stddef.h>

#include "../dsp/maths.h"

#define OUS_WIDE 48

/* out[r out_step + q] = sum over l of a[r row_step + l a_step] b[l b_step + q], for two
 * rows r and OUS_WIDE columns q. */
OUS_INLINE void ous_product(const float *a, size_t row_step, size_t a_step, const float *b,
                            size_t b_step, size_t length, float *out, size_t out_step) {
    float sums[6][16] = {{0}};
    for (size_t l = 0; l < length; l++, a += a_step, b += b_step)
        OUS_LANES(q, 16) {
            sums[0][q] += a[0] * b[q], sums[3][q] += a[row_step] * b[q];
            sums[1][q] += a[0] * b[16 + q], sums[4][q] += a[row_step] * b[16 + q];
            sums[2][q] += a[0] * b[32 + q], sums[5][q] += a[row_step] * b[32 + q];
        }
    memcpy(out, sums[0], OUS_WIDE * sizeof *out);
    memcpy(out + out_step, sums[3], OUS_WIDE * sizeof *out);
}

/* The sum of a multiple of 16 values, in an order that suits any vector. */
OUS_INLINE float ous_sum(const float *values, size_t count) {
    float sums[16] = {0};
    for (size_t i = 0; i < count; i += 16) OUS_LANES(q, 16) sums[q] += values[i + q];
    OUS_LANES(q, 8) sums[q] += sums[q + 8];
    OUS_LANES(q, 4) sums[q] += sums[q + 4];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

#endif
