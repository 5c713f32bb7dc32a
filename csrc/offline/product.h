/* Matrix products and sums that stay in the registers. */
#ifndef OUS_PRODUCT_H
#define OUS_PRODUCT_H

#include <stddef.h>

#include "fir.h"
#include "vector.h"

#define OUS_WIDE 48

/* OUS_FIR_ROWS rows of ous_fir_columns, which begin from what is in `out` if they `go_on`. */
OUS_INLINE void ous_fir_rows(const float *x, size_t hop, const float *taps, size_t length,
                             float *out, size_t stride, int go_on) {
    enum { SIDE = OUS_WIDTH < OUS_FIR_LANES ? 2 : 1 }; /* vectors, as the registers allow */
    for (size_t first = 0; first < OUS_FIR_LANES; first += SIDE * OUS_WIDTH) {
        ous_vector sums[OUS_FIR_ROWS][SIDE] = {0};
        if (go_on)
            OUS_EACH(j, OUS_FIR_ROWS) OUS_EACH(v, SIDE)
                sums[j][v] = OUS_FROM(out + j * stride + first + v * OUS_WIDTH);
        for (size_t l = 0; l < length; l++)
            OUS_EACH(j, OUS_FIR_ROWS) OUS_EACH(v, SIDE)
                sums[j][v] +=
                    x[j * hop + l] * OUS_FROM(taps + l * OUS_FIR_LANES + first + v * OUS_WIDTH);
        OUS_EACH(j, OUS_FIR_ROWS) OUS_EACH(v, SIDE)
            OUS_AT(out + j * stride + first + v * OUS_WIDTH) = sums[j][v];
    }
}

/* out[r out_step + q] = sum over l of a[r row_step + l a_step] b[l b_step + q], for two
 * rows r and OUS_WIDE columns q. */
OUS_INLINE void ous_product(const float *a, size_t row_step, size_t a_step, const float *b,
                            size_t b_step, size_t length, float *out, size_t out_step) {
    enum { SIDE = OUS_WIDTH < 16 ? 6 : 3 };
    for (size_t first = 0; first < OUS_WIDE; first += SIDE * OUS_WIDTH) {
        ous_vector sums[2][SIDE] = {0};
        for (size_t l = 0; l < length; l++)
            OUS_EACH(v, SIDE) OUS_EACH(r, 2)
                sums[r][v] +=
                    a[r * row_step + l * a_step] * OUS_FROM(b + l * b_step + first + v * OUS_WIDTH);
        OUS_EACH(r, 2) OUS_EACH(v, SIDE)
            OUS_AT(out + r * out_step + first + v * OUS_WIDTH) = sums[r][v];
    }
}

/* The sum of 16 lanes, in an order that does not depend on the vectors' width. */
OUS_INLINE float ous_total(const ous_vector *vectors) {
    typedef float four __attribute__((vector_size(16), aligned(4), may_alias));
    const four *parts = (const four *)vectors, sums = (parts[0] + parts[2]) + (parts[1] + parts[3]);
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* The sum of a multiple of 16 values. */
OUS_INLINE float ous_sum(const float *values, size_t count) {
    ous_vector sums[OUS_PARTS] = {0};
    for (size_t i = 0; i < count; i += 16)
        OUS_EACH(v, OUS_PARTS) sums[v] += OUS_FROM(values + i + v * OUS_WIDTH);
    return ous_total(sums);
}

#endif
