#include "fir.h"

#include "product.h"

void ous_fir_columns(const float *samples, size_t hop, const float *taps,
                     size_t length, float *out, size_t stride, size_t rows)
{
    for (size_t row = 0; row < rows; row += OUS_FIR_ROWS)
        ous_fir_rows(samples + row * hop, hop, taps, length, out + row * stride, stride, 0);
}

void ous_fir_resample(const float *samples, size_t count, float level, size_t lead,
                      size_t hop, const float *taps, size_t sets, size_t length,
                      float *restrict room, float *out, size_t rows)
{
    const size_t size = OUS_FIR_BATCH * hop + length, width = sets * OUS_FIR_LANES;
    for (size_t row = 0; row < rows; row += OUS_FIR_BATCH) {
        const size_t first = row * hop, before = first < lead ? lead - first : 0;
        const size_t left = first < count + lead ? count + lead - first : 0;
        const size_t stop = left < size ? left : size;
        if (before > 0 || stop < size)
            memset(room, 0, size * sizeof *room);
        for (size_t i = before; i < stop; i++) {
            const float x = samples[first + i - lead] - level;
            room[i] = ous_is_finite(x) ? x : 0.0f;
        }
        for (size_t j = 0; j < OUS_FIR_BATCH; j += OUS_FIR_ROWS) {
            /* The next batch comes from memory while this one is filtered. */
            const size_t next = first + size + j * hop - lead;
            for (size_t i = next; i < next + OUS_FIR_ROWS * hop && i < count; i += 16)
                OUS_FETCH(samples + i);
            for (size_t p = 0; p < sets; p++)
                ous_fir_rows(room + j * hop + p * hop / sets, hop,
                             taps + p * length * OUS_FIR_LANES, length,
                             out + (row + j) * width + p * OUS_FIR_LANES, width, 0);
        }
    }
}

void ous_fir_taper(const float *samples, const int64_t *starts, size_t count,
                   const float *window, size_t length, float *restrict out)
{
    for (size_t j = 0; j < count; j++, out += length) {
        const float *x = samples + (size_t)starts[j], level = x[0];
        float sums[OUS_FIR_LANES] = {0}, mean = 0.0f;
        size_t l = 0;
        for (; l + OUS_FIR_LANES <= length; l += OUS_FIR_LANES)
            OUS_LANES(q, OUS_FIR_LANES) sums[q] += x[l + q] - level;
        for (; l < length; l++)
            mean += x[l] - level;
        for (size_t q = 0; q < OUS_FIR_LANES; q++)
            mean += sums[q];
        mean /= (float)length;
        for (l = 0; l < length; l++)
            out[l] = (x[l] - level - mean) * window[l];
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
