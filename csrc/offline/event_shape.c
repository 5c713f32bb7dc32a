#include "event_shape.h"

#include "../dsp/maths.h"

#define WIDTH OUS_SHAPE_SLACK
/* A piece has one more sample on each side, for the phase step and the parabola. */
#define STRIDE (WIDTH - 2)

enum { WEIGHT, TIME, TIME_SQUARED, STEP, TIME_STEP, FAST, SUMS };

OUS_INLINE void filter(const float *x, const float *taps, size_t length, float *real,
                       float *imag)
{
    float a[WIDTH] = {0}, b[WIDTH] = {0};
    size_t l, i;
    for (l = 0; l < length; l++) {
#if defined(__GNUC__)
#pragma GCC unroll 4
#endif
        for (i = 0; i < WIDTH; i++) {
            a[i] += x[l + i] * taps[l];
            b[i] += x[l + i] * taps[length + l];
        }
    }
    memcpy(real, a, sizeof a);
    memcpy(imag, b, sizeof b);
}

OUS_INLINE void describe(const float *x, const float *taps, size_t length, size_t count,
                         float split, float *out)
{
    const float middle = 0.5f * (float)(count - 1);
    float sums[SUMS][WIDTH] = {{0}}, total[SUMS] = {0};
    float real[WIDTH + 1] = {0}, imag[WIDTH + 1] = {0}, power[WIDTH];
    float before = 0.0f, best = -1.0f, after = 0.0f, shift = 0.0f, bend, mean, spread;
    float best_real = 0.0f, best_imag = 0.0f;
    size_t start, peak = 0, k;
    int i;
    for (start = 0; start < count; start += STRIDE) {
        const int used = count - start < STRIDE ? (int)(count - start) : STRIDE;
        const float first_time = (float)start - 0.5f - middle;
        const int steps = start + (size_t)used == count ? used - 1 : used;
        filter(x + start - 1, taps, length, real, imag);
        for (i = 0; i < WIDTH; i++) {
            const float dot = real[i + 1] * real[i] + imag[i + 1] * imag[i];
            const float cross = imag[i + 1] * real[i] - real[i + 1] * imag[i];
            const float inside = i >= 1 && i <= steps ? 1.0f : 0.0f;
            const float weight = inside * ous_sqrt(dot * dot + cross * cross);
            const float step = ous_atan2(cross, dot), time = first_time + (float)i;
            power[i] = real[i] * real[i] + imag[i] * imag[i];
            sums[WEIGHT][i] += weight;
            sums[TIME][i] += weight * time;
            sums[TIME_SQUARED][i] += weight * time * time;
            sums[STEP][i] += weight * step;
            sums[TIME_STEP][i] += weight * time * step;
            sums[FAST][i] += step > split ? inside : 0.0f;
        }
        for (i = 1; i <= used; i++) {
            if (power[i] > best) {
                before = power[i - 1];
                best = power[i];
                after = power[i + 1];
                best_real = real[i];
                best_imag = imag[i];
                peak = start + (size_t)i - 1;
            }
        }
    }
    for (i = 0; i < WIDTH; i++)
        for (k = 0; k < SUMS; k++)
            total[k] += sums[k][i];
    bend = before + after - 2.0f * best;
    if (bend < 0.0f && peak > 0 && peak + 1 < count)
        shift = 0.5f * (before - after) / bend;
    mean = total[TIME] / total[WEIGHT];
    spread = total[TIME_SQUARED] - mean * total[TIME];
    out[0] = (float)peak + shift;
    out[1] = ous_sqrt(best - 0.25f * (before - after) * shift);
    out[2] = total[STEP] / total[WEIGHT];
    out[3] = count > 2 ? (total[TIME_STEP] - mean * total[STEP]) / spread : ous_nan();
    out[4] = total[FAST] / (float)(count - 1);
    out[5] = (float)peak - ous_atan2(-best_imag, -best_real) / out[2];
}

void ous_shape_events(const float *samples, const float *taps, size_t length,
                      const int64_t *bounds, size_t count, float split,
                      float *out)
{
    size_t e;
    for (e = 0; e < count; e++, bounds += 2, out += OUS_SHAPE_FIELDS)
        describe(samples + (size_t)bounds[0] - length / 2, taps, length,
                 (size_t)(bounds[1] - bounds[0]) + 1, split, out);
}
