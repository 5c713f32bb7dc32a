#include "half_waves.h"

#include "../dsp/maths.h"

size_t ous_crossings(const float *band, size_t count, uint32_t *before)
{
    size_t found = 0;
    for (size_t i = 0; i + 1 < count; i++) {
        before[found] = (uint32_t)i;
        found += (band[i] < 0.0f) != (band[i + 1] < 0.0f);
    }
    return found;
}

void ous_half_waves(const float *band, const float *whole, size_t count, const uint32_t *before,
                    size_t n_crossings, size_t beside, double first, double *rows)
{
    for (size_t k = 0; k < n_crossings; k++, rows += 5) {
        const float *x = band + before[k];
        uint64_t key = 0; /* the bits of a size rise with it, so one maximum has its place */
        rows[0] = first + before[k] + (double)(x[0] / (x[0] - x[1]));
        rows[1] = rows[2] = rows[3] = rows[4] = (double)ous_nan();
        if (k + 1 == n_crossings)
            return;
        for (uint32_t i = before[k] + 1; i <= before[k + 1]; i++) {
            const uint64_t own = (uint64_t)(ous_bits(band[i]) << 1) << 32 | i;
            key = own > key ? own : key;
        }
        x = band + (uint32_t)key;
        const float bend = x[-1] + x[1] - 2.0f * x[0], tilt = x[-1] - x[1];
        const float shift = bend != 0.0f ? 0.5f * tilt / bend : 0.0f;
        const double place = (uint32_t)key + (double)shift;
        const size_t at = (size_t)(place + 0.5), left = at > beside ? at - beside : 0;
        const size_t right = at + beside < count ? at + beside : count - 1;
        rows[1] = first + place;
        rows[2] = (double)(x[0] - 0.25f * tilt * shift);
        rows[3] = (double)(((whole[left] - band[left]) + (whole[right] - band[right])) / 2.0f -
                           (whole[at] - band[at]));
        float rough = 0.0f;
        for (size_t i = left; i <= at; i++) {
            const float turn = i > 0 && i + 1 < count ? whole[i - 1] + whole[i + 1] - 2.0f * whole[i] : 0.0f;
            rough += (i == left || i == at ? 0.5f : 1.0f) * turn * turn;
        }
        rows[4] = (double)rough;
    }
}
