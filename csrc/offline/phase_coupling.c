#include "fused.h"
#include "phase_coupling.h"

#include <math.h>
#include <stdlib.h>

#include "inverse.h"
#include "vector.h"

#define TOLERANCE 1e-3 /* of the noise matrix, on which the coefficients barely depend */
#define MOST_ITERATIONS 50
#define SINGULAR 1e-9     /* the share of a term that the others must leave unexplained */
#define LEAST_NOISE 1e-18 /* rad^2/s */

typedef struct {
    double re, im;
} moment;

typedef struct {
    double d11, d12, d22;
} symmetric;

/* One window of one series. Vectors hold the first equation, and then the second. */
typedef struct {
    size_t size, narrow, wide; /* terms, and the widths for one equation and for both */
    double rate;
    symmetric squares;
    double *gram, *inverse, *covariance, *moved, *slope, *pull, *right, *fitted, *room;
} window;

/* The sum of exp(i (k phase1 + s phase2)), from a block of products. */
OUS_INLINE moment moment_of(const double *block, size_t height, int k, int s)
{
    const double u = (k > 0) - (k < 0), v = (s > 0) - (s < 0);
    const double *at = block + (size_t)(k ? 2 * abs(k) - 1 : 0) * height + (s ? 2 * abs(s) - 1 : 0);
    return (moment){at[0] - u * v * at[height + 1], u * at[height] + v * at[1]};
}

/* Sum the terms' products with each other and with the speeds, and their derivatives. */
OUS_INLINE void normal_equations(const window *w, const double *sums, int order)
{
    const size_t n = w->narrow, height = 6 * (size_t)order + 2, speed = 4 * (size_t)order + 1;
    double *gram = w->gram;
    gram[0] = sums[0], w->moved[0] = sums[speed * height], w->moved[w->size] = sums[speed];
    for (size_t a = 1; a < w->size; a += 2) {
        const int place = (int)a / 2 + 1 + order, side = 2 * order + 1;
        const int k = place / side, s = place % side - order;
        const moment plain = moment_of(sums, height, k, s);
        gram[a] = gram[a * n] = plain.im, gram[a + 1] = gram[(a + 1) * n] = plain.re;
        for (size_t i = 0, at = a; i < 2; i++, at += w->size) {
            const moment moved = moment_of(sums + (i ? speed : speed * height), height, k, s);
            w->moved[at] = moved.im, w->slope[at] = (i ? s : k) * plain.re;
            w->moved[at + 1] = moved.re, w->slope[at + 1] = -(i ? s : k) * plain.im;
        }
        int l = 0, t = 0;
        for (size_t b = 1; b <= a; b += 2) {
            if (++t > order) l++, t = -order;
            const moment plus = moment_of(sums, height, k + l, s + t);
            const moment minus = moment_of(sums, height, k - l, s - t);
            gram[a * n + b] = gram[b * n + a] = (minus.re - plus.re) / 2;
            gram[a * n + b + 1] = gram[(b + 1) * n + a] = (plus.im + minus.im) / 2;
            gram[(a + 1) * n + b] = gram[b * n + a + 1] = (plus.im - minus.im) / 2;
            gram[(a + 1) * n + b + 1] = gram[(b + 1) * n + a + 1] = (minus.re + plus.re) / 2;
        }
    }
}

/* Multiply a padded symmetric matrix by a vector. */
OUS_INLINE void times(const double *matrix, size_t size, const double *vector, double *out)
{
    for (size_t first = 0; first < size; first += OUS_TILE) {
        ous_doubles sums[OUS_PARTS] = {0};
        double tile[OUS_TILE];
        for (size_t i = 0; i < size; i++)
            OUS_EACH(v, OUS_PARTS)
                sums[v] += vector[i] * OUS_PART_FROM(matrix + i * OUS_PADDED(size) + first, v);
        OUS_EACH(v, OUS_PARTS) OUS_PART_AT(tile, v) = sums[v];
        for (size_t q = 0; q < OUS_TILE && first + q < size; q++) out[first + q] = tile[q];
    }
}

/* The noise matrix that the coefficients leave. */
OUS_INLINE symmetric noise_of(const window *w, const double *c)
{
    const double *fitted = w->fitted, *moved = w->moved, scale = 1 / (w->rate * w->gram[0]);
    symmetric d = w->squares;
    times(w->gram, w->size, c, w->fitted);
    times(w->gram, w->size, c + w->size, w->fitted + w->size);
    for (size_t k = 0, m = w->size; k < w->size; k++, m++) {
        d.d11 += c[k] * (fitted[k] - 2 * moved[k]);
        d.d12 += c[k] * (fitted[m] - moved[m]) - c[m] * moved[k];
        d.d22 += c[m] * (fitted[m] - 2 * moved[m]);
    }
    d.d11 = fmax(d.d11 * scale, LEAST_NOISE), d.d22 = fmax(d.d22 * scale, LEAST_NOISE);
    const double limit = (1 - 1e-6) * sqrt(d.d11 * d.d22);
    d.d12 = fmin(fmax(d.d12 * scale, -limit), limit);
    return d;
}

OUS_INLINE void add(double *restrict row, double weight, const double *restrict from, size_t count)
{
    for (size_t i = 0; i < count; i += OUS_TILE)
        OUS_EACH(v, OUS_PARTS) OUS_PART_AT(row + i, v) += weight * OUS_PART_FROM(from + i, v);
}

/* Iterate from the prior's mean `c`, which becomes the posterior's, and its concentration.
 * Returns 0 for a singular window. */
OUS_INLINE int posterior(const window *w, const double *prior, double *c, symmetric *d)
{
    const size_t size = w->size, narrow = w->narrow, wide = w->wide;
    times(prior, 2 * size, c, w->pull);
    memcpy(w->inverse, w->gram, narrow * narrow * sizeof *c);
    if (!ous_invert(w->inverse, size, SINGULAR, w->room)) return 0;
    times(w->inverse, size, w->moved, c);
    times(w->inverse, size, w->moved + size, c + size);
    *d = noise_of(w, c);
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        const symmetric old = *d;
        const double scale = 1 / (w->rate * (old.d11 * old.d22 - old.d12 * old.d12));
        const double weights[] = {old.d22 * scale, -old.d12 * scale, old.d11 * scale};
        memcpy(w->covariance, prior, wide * wide * sizeof *c);
        for (size_t i = 0, at = 0; i < 2; i++)
            for (size_t k = 0; k < size; k++, at++) {
                w->right[at] = w->pull[at] + weights[i] * w->moved[k] +
                               weights[i + 1] * w->moved[size + k] - w->slope[at] / (2 * w->rate);
                for (size_t j = 0; j < 2; j++) /* zeros reach into the next row */
                    add(w->covariance + at * wide + j * size, weights[i + j],
                        w->gram + k * narrow, narrow);
            }
        if (!ous_invert(w->covariance, 2 * size, SINGULAR, w->room)) return 0;
        times(w->covariance, 2 * size, w->right, c);
        *d = noise_of(w, c);
        if (fmax(fabs(d->d11 / old.d11 - 1), fabs(d->d22 / old.d22 - 1)) < TOLERANCE) break;
    }
    return 1;
}

size_t ous_coupling_room(size_t order, size_t count)
{
    const size_t wide = OUS_PADDED(2 * (2 * order + 1) * (2 * order + 1));
    return wide * (3 * wide + 5 + 2 * OUS_TILE + 1 + count * (wide + 1));
}

void ous_coupling_infer(const ous_coupling *plan, size_t n_windows,
                        const double *sums, const double *speeds,
                        const int64_t *carried, double *coefficients,
                        double *deviations, double *noises)
{
    const size_t order = plan->order, size = (2 * order + 1) * (2 * order + 1);
    const size_t height = 6 * order + 2, wide = OUS_PADDED(2 * size), area = wide * wide;
    double *const room = plan->room, *const v = room + 3 * area;
    window w = {size, OUS_PADDED(size), wide, plan->rate, {0, 0, 0}, room, room + area,
                room + 2 * area, v, v + wide, v + 2 * wide, v + 3 * wide, v + 4 * wide,
                v + 5 * wide};
    for (size_t n = 0; n < n_windows; n++, speeds += 4, deviations += 2 * size, noises += 4)
        for (size_t series = 0; series < plan->count;
             series++, sums += height * height, coefficients += 2 * size) {
            double *prior = room + ous_coupling_room(order, series), *c = prior + area;
            symmetric d;
            normal_equations(&w, sums, (int)order);
            w.squares = (symmetric){speeds[2], sums[(4 * order + 1) * (height + 1)], speeds[3]};
            if (!carried[n]) memset(prior, 0, area * sizeof *prior);
            c[0] -= speeds[0], c[size] -= speeds[1];
            if (!posterior(&w, prior, c, &d)) {
                memset(prior, 0, (area + wide) * sizeof *prior);
                continue;
            }
            c[0] += speeds[0], c[size] += speeds[1];
            memcpy(coefficients, c, 2 * size * sizeof *c);
            memcpy(prior, w.covariance, area * sizeof *prior);
            for (size_t k = 0; k < 2 * size; k++) {
                if (!series) deviations[k] = sqrt(prior[k * wide + k]);
                prior[k * wide + k] *= 1 + plan->growth;
            }
            if (!ous_invert(prior, 2 * size, SINGULAR, w.room))
                memset(prior, 0, area * sizeof *prior);
            if (!series) noises[0] = d.d11, noises[1] = noises[2] = d.d12, noises[3] = d.d22;
        }
}
