#include "fir.h"

#include "maths.h"

OUS_CLONES void ous_fir_columns(const float *samples, size_t hop, const float *taps,
                                size_t length, float *out, size_t rows)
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
        memcpy(out + row * OUS_FIR_LANES, sums, sizeof sums);
    }
}
