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

/* The FFT of HALF interleaved complex numbers, in place, in bit-reversed order. */
static void transform(const ous_welch_tables *tables, float *z) {
    for (uint32_t span = HALF, stride = 2; span > 4; span /= 2, stride *= 2)
        for (uint32_t j = 0; j < span / 2; j++) {
            const float c = tables->cosine[j * stride], s = sine_at(tables, j * stride);
            for (uint32_t i = 2 * j; i < OUS_FFT; i += 2 * span) {
                float *a = z + i, *b = a + span;
                const float re = a[0] - b[0], im = a[1] - b[1];
                a[0] += b[0];
                a[1] += b[1];
                b[0] = re * c + im * s;
                b[1] = im * c - re * s;
            }
        }
    /* The last two stages turn by quarters only, and need no multiplication. */
    for (float *a = z; a < z + OUS_FFT; a += 8) {
        const float p_re = a[0] + a[4], p_im = a[1] + a[5], q_re = a[2] + a[6], q_im = a[3] + a[7];
        const float r_re = a[0] - a[4], r_im = a[1] - a[5], s_re = a[3] - a[7], s_im = a[6] - a[2];
        a[0] = p_re + q_re, a[1] = p_im + q_im, a[2] = p_re - q_re, a[3] = p_im - q_im;
        a[4] = r_re + s_re, a[5] = r_im + s_im, a[6] = r_re - s_re, a[7] = r_im - s_im;
    }
}

/* Where the real part of coefficient k lies: twice its 7 bits reversed. */
OUS_INLINE uint32_t position(uint32_t k) {
    k = (k & 0x0fu) << 4 | k >> 4;
    k = (k & 0x33u) << 2 | (k >> 2 & 0x33u);
    return (k & 0x55u) << 1 | (k >> 1 & 0x55u);
}

void ous_welch_periodogram(const ous_welch_tables *tables, const ous_plan *plan,
                           const float *ring, uint32_t oldest, float *density) {
    float z[OUS_FFT];
    taper(tables, ring, plan->length, oldest, z);
    transform(tables, z);
    /* Even samples went in as real parts and odd ones as imaginary parts. */
    for (uint32_t i = 0; i < plan->n_bins; i++) {
        const uint32_t k = plan->bin[i];
        const float *a = z + position(k), *b = z + position(HALF - k);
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
