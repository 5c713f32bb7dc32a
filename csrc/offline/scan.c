#include "scan.h"

#include <math.h>

#include "product.h"

#define LANES (2 * OUS_SCAN_BANDS)
#if LANES != OUS_FIR_LANES || OUS_SCAN_WINDOWS != OUS_FIR_ROWS
#error "The bands of a frame's windows must be one set of the filter's rows."
#endif
#define CHUNK 128
#define AHEAD 1024 /* samples, which come from memory while others are worked on */

OUS_INLINE int32_t count_at(const uint8_t *b, size_t width)
{
    const uint16_t one = 1;
    int16_t count;
    if (width == 3)
        return ((b[0] | b[1] << 8 | b[2] << 16) ^ 0x800000) - 0x800000;
    if (!*(const uint8_t *)&one)
        return ((b[0] | b[1] << 8) ^ 0x8000) - 0x8000;
    memcpy(&count, b, sizeof count);
    return count;
}

OUS_INLINE void decode(const uint8_t *restrict bytes, size_t length, size_t width, double slope,
                       double offset, double gain, void *restrict out, size_t size)
{
    for (size_t i = 0; size == sizeof(float) && i < length; i++)
        ((float *)out)[i] = (float)((count_at(bytes + width * i, width) * slope + offset) * gain);
    for (size_t i = 0; size == sizeof(double) && i < length; i++)
        ((double *)out)[i] = (count_at(bytes + width * i, width) * slope + offset) * gain;
}

void ous_scan_decode(const uint8_t *bytes, size_t records, size_t stride,
                     size_t length, size_t width, double slope, double offset,
                     double gain, void *out, size_t size)
{
    for (size_t record = 0; record < records; record++, bytes += stride) {
        void *own = (char *)out + record * length * size;
        /* A signal's records lie pages apart, where the processor does not look ahead. */
        for (size_t i = 0; record + 8 < records && i < length * width + 63 && i < 1024; i += 64)
            OUS_FETCH(bytes + 8 * stride + i);
        if (width == 2)
            decode(bytes, length, 2, slope, offset, gain, own, size);
        else
            decode(bytes, length, 3, slope, offset, gain, own, size);
    }
}

OUS_INLINE int repeats_at(const float *x) { return (x[0] == x[-1]) & (x[0] == x[-2]); }

void ous_scan_cells(const float *samples, size_t count, size_t cell, double *out)
{
    const size_t cells = (count + cell - 1) / cell;
    for (size_t first = 0; first < count; first += cell, out++) {
        const float *x = samples + first;
        const size_t length = count - first < cell ? count - first : cell;
        float top[LANES], bottom[LANES];
        int32_t missing = 0, repeats = 0;
        size_t i;
        for (i = 0; i < LANES; i++)
            top[i] = -HUGE_VALF, bottom[i] = HUGE_VALF;
        for (i = 0; i + LANES <= length; i += LANES) {
            OUS_FETCH(first + i + AHEAD < count ? x + i + AHEAD : x);
            OUS_LANES(q, LANES) {
                top[q] = ous_max(x[i + q], top[q]);
                bottom[q] = ous_min(x[i + q], bottom[q]);
            }
        }
        for (size_t q = 0; i + q < length; q++) {
            top[q] = ous_max(x[i + q], top[q]);
            bottom[q] = ous_min(x[i + q], bottom[q]);
        }
        for (i = 1; i < LANES; i++) {
            top[0] = ous_max(top[i], top[0]);
            bottom[0] = ous_min(bottom[i], bottom[0]);
        }
        for (i = 0; i < length; i++)
            missing += !ous_is_finite(x[i]);
        for (i = first < 2 ? 2 - first : 0; i < length; i++)
            repeats += repeats_at(x + i);
        out[0] = (double)top[0];
        out[cells] = (double)bottom[0];
        out[2 * cells] = missing;
        out[3 * cells] = repeats;
    }
}

size_t ous_scan_plateaus(const float *x, size_t count, size_t cell,
                         const double *repeats, int64_t *out, size_t capacity)
{
    size_t found = 0, i = 2;
    for (size_t stop = cell; i < count; stop += cell, repeats++) {
        const size_t end = stop < count ? stop : count;
        while (*repeats > 0.0 && i < end && found < capacity) {
            int32_t any = i + 2 * LANES > end;
            if (!any)
                OUS_LANES(q, 2 * LANES) any |= repeats_at(x + i + q);
            if (!any) {
                i += 2 * LANES;
                continue;
            }
            while (i < end && !repeats_at(x + i))
                i++;
            if (i == end)
                break;
            out[2 * found] = (int64_t)i - 2;
            while (i < count && x[i] == x[i - 1])
                i++;
            out[2 * found++ + 1] = (int64_t)i;
        }
        i = i > end ? i : end;
    }
    return found;
}

void ous_scan_bands(const float *samples, size_t frames, const float *taps,
                    size_t length, float *out)
{
    for (size_t frame = 0; frame < frames; frame++, out++) {
        const float *x = samples + frame * OUS_SCAN_WINDOWS * length;
        const float *next = x + (frame + 2 < frames ? 2 * OUS_SCAN_WINDOWS * length : 0);
        float sums[OUS_SCAN_WINDOWS][LANES], part[OUS_SCAN_WINDOWS][CHUNK];
        float top = x[0], bottom = x[0];
        double power[LANES] = {0};
        for (size_t first = 0; first < length; first += CHUNK) {
            const size_t count = length - first < CHUNK ? length - first : CHUNK;
            /* An amplifier's offset must not take up the digits of the sums. */
            for (size_t w = 0; w < OUS_SCAN_WINDOWS; w++)
                for (size_t l = 0; l < count; l++)
                    part[w][l] = x[w * length + first + l] - x[0];
            for (size_t l = 0; l < OUS_SCAN_WINDOWS * count; l += 16)
                OUS_FETCH(next + OUS_SCAN_WINDOWS * first + l);
            ous_fir_rows((const float *)part, CHUNK, taps + first * LANES, count,
                         (float *)sums, LANES, first > 0);
        }
        for (size_t w = 0; w < OUS_SCAN_WINDOWS; w++)
            OUS_LANES(q, LANES) power[q] += (double)sums[w][q] * (double)sums[w][q];
        OUS_LANES(q, OUS_SCAN_BANDS) part[0][q] = (float)sqrt(power[q] + power[OUS_SCAN_BANDS + q]);
        for (size_t q = 0; q < OUS_SCAN_BANDS; q++)
            out[q * frames] = part[0][q];
        for (size_t l = 0; l < OUS_SCAN_WINDOWS * length; l += (length + 1) / 2) {
            top = ous_max(x[l], top);
            bottom = ous_min(x[l], bottom);
        }
        out[OUS_SCAN_BANDS * frames] = top - bottom;
    }
}
