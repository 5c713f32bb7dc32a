#include "periodogram.h"

#define HALF (OUS_FFT / 2)
#define QUARTER (OUS_FFT / 4)
#define OCTAVE 256 /* in a level, which is the top 16 bits of a positive float */

OUS_CLONES
void ous_welch_prepare(ous_welch_tables *tables, const ous_plan *plan) {
    const float turn = 0.5f / (float)plan->length;
    float sine, cosine;
    for (int32_t i = 0; i < HALF; i++) {
        ous_sincos(((float)i + 0.5f) * turn, &sine, &cosine);
        tables->hann[i] = sine * sine;
    }
    for (int32_t i = 0; i < QUARTER; i++) {
        ous_sincos((float)i / OUS_FFT, &sine, &cosine);
        tables->cosine[i] = cosine;
        tables->cosine[QUARTER + i] = -sine;
    }
    tables->cosine[HALF] = -1.0f;
}

OUS_INLINE float sine_at(const ous_welch_tables *tables, uint32_t k) {
    return tables->cosine[k < QUARTER ? QUARTER - k : k - QUARTER];
}

/* Taper the ring, less the line through its ends, which holds any offset and drift. */
static void taper(const ous_welch_tables *tables, const float *ring, uint32_t length,
                  uint32_t oldest, float *x) {
    memcpy(x, ring + oldest, (length - oldest) * sizeof *x);
    memcpy(x + length - oldest, ring, oldest * sizeof *x);
    memset(x + length, 0, (OUS_FFT - length) * sizeof *x);
    const float first = x[0], last = x[length - 1];
    const float slope = (last - first) / (float)(length - 1);
    for (uint32_t i = 0, j = length - 1; i < j; i++, j--) {
        const float rise = slope * (float)i;
        x[i] = tables->hann[i] * ((x[i] - first) - rise);
        x[j] = tables->hann[i] * ((x[j] - last) + rise);
    }
}

typedef struct {
    float re, im;
} pair;

OUS_INLINE pair sum_of(pair a, pair b) { return (pair){a.re + b.re, a.im + b.im}; }
OUS_INLINE pair less(pair a, pair b) { return (pair){a.re - b.re, a.im - b.im}; }

OUS_INLINE pair turned(pair a, pair by) {
    return (pair){a.re * by.re - a.im * by.im, a.re * by.im + a.im * by.re};
}

/* Replace four numbers by their Fourier coefficients 0, 2, 1 and 3. */
OUS_INLINE void four_point(pair *x) {
    const pair p = sum_of(x[0], x[2]), q = sum_of(x[1], x[3]), r = less(x[0], x[2]);
    const pair s = {x[1].im - x[3].im, x[3].re - x[1].re};
    x[0] = sum_of(p, q), x[1] = less(p, q), x[2] = sum_of(r, s), x[3] = less(r, s);
}

OUS_INLINE pair pair_at(const float *z) { return (pair){z[0], z[1]}; }
OUS_INLINE void put_pair(float *z, pair x) { z[0] = x.re, z[1] = x.im; }

/* The FFT of HALF interleaved complex numbers, in place, in bit-reversed order: two passes
 * of radix 4, and one of radix 8. */
static void transform(const ous_welch_tables *tables, float *z) {
    for (uint32_t span = QUARTER, stride = 2; span > 4; span /= 4, stride *= 4)
        for (uint32_t j = 0, k = 0; j < span; j += 2, k += stride) {
            const pair once = {tables->cosine[k], -tables->cosine[QUARTER - k]};
            const pair twice = turned(once, once), thrice = turned(twice, once);
            for (uint32_t i = j; i < OUS_FFT; i += 4 * span) {
                float *a = z + i, *b = a + span, *c = b + span, *d = c + span;
                pair x[4] = {pair_at(a), pair_at(b), pair_at(c), pair_at(d)};
                four_point(x);
                put_pair(a, x[0]);
                put_pair(b, turned(x[1], twice));
                put_pair(c, turned(x[2], once));
                put_pair(d, turned(x[3], thrice));
            }
        }
    for (float *a = z; a < z + OUS_FFT; a += 16) {
        const float root = 0.707106781f;
        pair even[4], odd[4];
        OUS_UNROLL
        for (int i = 0; i < 4; i++) {
            even[i] = sum_of(pair_at(a + 2 * i), pair_at(a + 2 * i + 8));
            odd[i] = less(pair_at(a + 2 * i), pair_at(a + 2 * i + 8));
        }
        odd[1] = (pair){root * (odd[1].re + odd[1].im), root * (odd[1].im - odd[1].re)};
        odd[2] = (pair){odd[2].im, -odd[2].re};
        odd[3] = (pair){root * (odd[3].im - odd[3].re), -root * (odd[3].re + odd[3].im)};
        four_point(even);
        four_point(odd);
        OUS_UNROLL
        for (int i = 0; i < 4; i++) put_pair(a + 2 * i, even[i]), put_pair(a + 2 * i + 8, odd[i]);
    }
}

/* Where the real part of coefficient k lies: twice its 7 bits reversed. */
#define FOUR_AT(at) at, at + 128, at + 64, at + 192
#define SIXTEEN_AT(at) FOUR_AT(at), FOUR_AT(at + 32), FOUR_AT(at + 16), FOUR_AT(at + 48)
#define HALF_AT(at) SIXTEEN_AT(at), SIXTEEN_AT(at + 8), SIXTEEN_AT(at + 4), SIXTEEN_AT(at + 12)
static const uint8_t position[HALF] = {HALF_AT(0), HALF_AT(2)};

void ous_welch_periodogram(const ous_welch_tables *tables, const ous_plan *plan,
                           const float *ring, uint32_t oldest, float *density) {
    float z[OUS_FFT];
    taper(tables, ring, plan->length, oldest, z);
    transform(tables, z);
    /* Even samples went in as real parts and odd ones as imaginary parts. */
    for (uint32_t i = 0; i < plan->n_bins; i++) {
        const uint32_t k = plan->bin[i];
        const float *a = z + position[k], *b = z + position[HALF - k];
        const float odd_re = a[1] + b[1], odd_im = b[0] - a[0];
        const float c = tables->cosine[k], s = sine_at(tables, k);
        const float re = 0.5f * ((a[0] + b[0]) + (odd_re * c + odd_im * s));
        const float im = 0.5f * ((a[1] - b[1]) + (odd_im * c - odd_re * s));
        density[i] = (re * re + im * im) * plan->to_density[i];
    }
}

/* The level is the geometric mean over bins, which a rhythm hardly moves. A segment is an
 * artefact at 8 times three quarters of the history, or 512 times half of it. So a
 * lasting change is accepted after a few segments, and so are bursts that recur. */
int ous_welch_is_artefact(ous_history *history, const float *density, uint32_t n_bins) {
    uint32_t level = 0, below = 0, far_below = 0;
    const uint32_t count = history->count;
    for (uint32_t i = 0; i < n_bins; i++) level += ous_bits(density[i]) >> 15;
    level /= n_bins;
    for (uint32_t i = 0; i < count; i++) {
        below += history->level[i] + 3u * OCTAVE < level;
        far_below += history->level[i] + 9u * OCTAVE < level;
    }
    history->level[history->next] = (uint16_t)level;
    history->next = (uint8_t)((history->next + 1) % OUS_HISTORY);
    if (count < OUS_HISTORY) history->count++;
    return count > 0 && (4 * below >= 3 * count || 2 * far_below >= count);
}
