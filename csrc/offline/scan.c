#include "scan.h"

#include <math.h>

#include "../dsp/maths.h"

#define LANES (2 * OUS_SCAN_BANDS)
#define CHUNK 128

OUS_INLINE int is_little_endian(void)
{
    const uint16_t one = 1;
    return *(const uint8_t *)&one;
}

OUS_CLONES void ous_scan_decode(const uint8_t *bytes, size_t records, size_t stride,
                                size_t length, size_t width, double slope, double offset,
                                double gain, double *restrict out)
{
    size_t record, i;
    for (record = 0; record < records; record++, bytes += stride, out += length) {
#if defined(__GNUC__)
        /* A signal's records lie pages apart, where the processor does not look ahead. */
        if (record + 2 < records)
            for (i = 0; i < length * width && i < 1024; i += 64)
                __builtin_prefetch(bytes + 2 * stride + i);
#endif
        if (width == 2 && is_little_endian()) {
            for (i = 0; i < length; i++) {
                int16_t count;
                memcpy(&count, bytes + 2 * i, sizeof count);
                out[i] = (count * slope + offset) * gain;
            }
        } else if (width == 2) {
            for (i = 0; i < length; i++) {
                const int32_t count = bytes[2 * i] | bytes[2 * i + 1] << 8;
                out[i] = (((count ^ 0x8000) - 0x8000) * slope + offset) * gain;
            }
        } else {
            for (i = 0; i < length; i++) {
                const uint8_t *b = bytes + 3 * i;
                const int32_t count = b[0] | b[1] << 8 | b[2] << 16;
                out[i] = (((count ^ 0x800000) - 0x800000) * slope + offset) * gain;
            }
        }
    }
}

OUS_CLONES void ous_scan_cells(const double *samples, size_t count, size_t cell,
                               double *out)
{
    size_t first, i, q;
    for (first = 0; first < count; first += cell, out += 4) {
        const double *x = samples + first;
        const size_t length = count - first < cell ? count - first : cell;
        double top[LANES], bottom[LANES];
        int64_t missing = 0, repeats = 0;
        for (q = 0; q < LANES; q++)
            top[q] = -HUGE_VAL, bottom[q] = HUGE_VAL;
        for (i = 0; i + LANES <= length; i += LANES) {
#if defined(__GNUC__)
#pragma GCC unroll 1
#endif
            for (q = 0; q < LANES; q++) {
                top[q] = x[i + q] > top[q] ? x[i + q] : top[q];
                bottom[q] = x[i + q] < bottom[q] ? x[i + q] : bottom[q];
            }
        }
        for (q = 0; i + q < length; q++) {
            top[q] = x[i + q] > top[q] ? x[i + q] : top[q];
            bottom[q] = x[i + q] < bottom[q] ? x[i + q] : bottom[q];
        }
        for (q = 1; q < LANES; q++) {
            top[0] = top[q] > top[0] ? top[q] : top[0];
            bottom[0] = bottom[q] < bottom[0] ? bottom[q] : bottom[0];
        }
        for (i = 0; i < length; i++)
            missing += !(fabs(x[i]) < HUGE_VAL);
        for (i = first < 2 ? 2 : first; i < first + length; i++)
            repeats += (samples[i] == samples[i - 1]) & (samples[i] == samples[i - 2]);
        out[0] = top[0];
        out[1] = bottom[0];
        out[2] = (double)missing;
        out[3] = (double)repeats;
    }
}

OUS_CLONES size_t ous_scan_plateaus(const double *x, size_t count, int64_t *out,
                                    size_t capacity)
{
    size_t found = 0, i = 0, q;
    while (i + 2 < count && found < capacity) {
        size_t stop = i + 2 * LANES;
        if (stop + 2 <= count) {
            int64_t any = 0;
            for (q = 0; q < 2 * LANES; q++)
                any += (x[i + q] == x[i + q + 1]) & (x[i + q] == x[i + q + 2]);
            if (!any) {
                i = stop;
                continue;
            }
        }
        while (i + 2 < count && !(x[i] == x[i + 1] && x[i] == x[i + 2]))
            i++;
        if (i + 2 >= count)
            break;
        for (stop = i + 3; stop < count && x[stop] == x[i];)
            stop++;
        out[2 * found] = (int64_t)i;
        out[2 * found++ + 1] = (int64_t)stop;
        i = stop;
    }
    return found;
}

OUS_CLONES void ous_scan_bands(const double *samples, size_t frames, const float *taps,
                               size_t length, float *out)
{
    size_t frame, first, l, w, q;
    for (frame = 0; frame < frames; frame++, out += OUS_SCAN_BANDS + 1) {
        const double *x = samples + frame * OUS_SCAN_WINDOWS * length;
        float sums[OUS_SCAN_WINDOWS][LANES] = {{0}}, part[OUS_SCAN_WINDOWS][CHUNK];
        double power[OUS_SCAN_BANDS] = {0}, top = x[0], bottom = x[0];
        for (first = 0; first < length; first += CHUNK) {
            const size_t count = length - first < CHUNK ? length - first : CHUNK;
            /* An amplifier's offset must not take up the digits of a float. */
            for (w = 0; w < OUS_SCAN_WINDOWS; w++)
                for (l = 0; l < count; l++)
                    part[w][l] = (float)(x[w * length + first + l] - x[0]);
            for (l = 0; l < count; l++) {
#if defined(__GNUC__)
#pragma GCC unroll 1
#endif
                for (q = 0; q < LANES; q++) {
                    const float tap = taps[(first + l) * LANES + q];
                    sums[0][q] += part[0][l] * tap;
                    sums[1][q] += part[1][l] * tap;
                    sums[2][q] += part[2][l] * tap;
                    sums[3][q] += part[3][l] * tap;
                }
            }
        }
        for (w = 0; w < OUS_SCAN_WINDOWS; w++) {
            for (q = 0; q < OUS_SCAN_BANDS; q++) {
                const double real = sums[w][q], imaginary = sums[w][OUS_SCAN_BANDS + q];
                power[q] += real * real + imaginary * imaginary;
            }
        }
        for (q = 0; q < OUS_SCAN_BANDS; q++)
            out[q] = (float)sqrt(power[q]);
        for (l = 0; l < OUS_SCAN_WINDOWS * length; l += (length + 1) / 2) {
            top = x[l] > top ? x[l] : top;
            bottom = x[l] < bottom ? x[l] : bottom;
        }
        out[OUS_SCAN_BANDS] = (float)(top - bottom);
    }
}
