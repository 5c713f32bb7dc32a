#include "fir.h"

#include "maths.h"

OUS_CLONES void ous_fir_columns(const float *samples, size_t hop, const float *taps,
                                size_t length, float *out, size_t stride, size_t rows)
{
    size_t row, l, q;
    for (row = 0; row < rows; row += OUS_FIR_ROWS) {
        const float *x = samples + row * hop;
        float sums[OUS_FIR_ROWS][OUS_FIR_LANES] = {{0}};
        for (l = 0; l < length; l++) {
            /* Unrolled, this loop would be vectorised over the taps, with shuffles. */
#if defined(__GNUC__)
#pragma GCC unroll 1
#endif
            for (q = 0; q < OUS_FIR_LANES; q++) {
                const float tap = taps[l * OUS_FIR_LANES + q];
                sums[0][q] += x[l] * tap;
                sums[1][q] += x[hop + l] * tap;
                sums[2][q] += x[2 * hop + l] * tap;
                sums[3][q] += x[3 * hop + l] * tap;
            }
        }
        for (l = 0; l < OUS_FIR_ROWS; l++)
            memcpy(out + (row + l) * stride, sums[l], sizeof sums[l]);
    }
}

void ous_fir_at(const float *samples, const int64_t *starts, size_t count,
                const float *taps, size_t length, float *out)
{
    size_t j, l, q;
    for (j = 0; j < count; j++) {
        const float *x = samples + (size_t)starts[j];
        float sums[4] = {0};
        for (l = 0; l < length; l++)
            for (q = 0; q < 4; q++)
                sums[q] += x[l] * taps[4 * l + q];
        memcpy(out + 4 * j, sums, sizeof sums);
    }
}

void ous_fir_reflect(float *samples, size_t count, size_t reach)
{
    float *first = samples, *last = samples + count - 1;
    while (reach > 0) {
        const size_t step = reach < count - 1 ? reach : count - 1;
        size_t i;
        for (i = 1; i <= step; i++) {
            *(first - i) = 2.0f * *first - first[i];
            last[i] = 2.0f * *last - *(last - i);
        }
        first -= step;
        last += step;
        reach -= step;
    }
}
