#include "fused.h"
#include "focus_search.h"

#include "product.h"

#define P OUS_SPECTRUM_PARAMETERS
#define PI 3.141592653589793
#define ROUGH 0.1      /* the gain in -2 ln L at which a fit stops */
#define PRICE 14.0     /* of a focus, in -2 ln L; noise alone pays it under 1 % of the time */
#define SEPARATION 1.5 /* summed half widths between two foci that count as two peaks */
#define PEDESTAL 5.0   /* ratio of widths from which one focus may stand on another */
#define POOR 3.0       /* a misfit at which one missing focus can hide the worth of another */
#define LOOSE 0.5      /* a slack at which the background may have taken a peak in */
#define WORTH_A_FIT 4.0 /* chi-square of the score test */

static double cost(const ous_solution *fit) { return fit->criterion + PRICE * fit->n_foci; }

static ous_solution added(const ous_spectrum *s, ous_solution fit, double decay, double freq,
                          double noise) {
    double *p = fit.theta + s->n_splines + 3 * fit.n_foci++;
    p[0] = log(decay), p[1] = freq, p[2] = log(noise);
    ous_spectrum_fit(s, &fit, ROUGH);
    return fit;
}

/* Add a focus where the score test asks for one most, if it does. What the present model
 * can imitate of a line does not count towards it. */
static int with_focus(const ous_spectrum *s, const ous_candidates *c, ous_solution *fit) {
    const size_t n = s->n_bins, count = s->n_splines + 3 * fit->n_foci;
    const double weight = s->weight / fmax(fit->misfit, 1.0);
    double best = 0.0, noise = 0.0;
    const double *place = NULL;
    float *rows = c->room, *inverse = rows + (count + 1) * n;
    ous_spectrum_describe(s, fit);
    for (size_t i = 0; i < n; i++) inverse[i] = (float)(s->used[i] / s->model[i]);
    for (size_t j = 0; j <= count; j++) {
        const double *own = j < count ? s->slopes + j * s->width : s->excess;
        for (size_t i = 0; i < n; i++) rows[j * n + i] = (float)own[i] * inverse[i];
    }
    for (size_t group = 0; group < c->n_groups; group++) {
        const float *lines = c->lines + group * n * OUS_WIDE;
        float along[P + 2][OUS_WIDE], squares[OUS_WIDE] = {0};
        double imitated[OUS_WIDE] = {0};
        for (size_t j = 0; j <= count; j += 2)
            ous_product(rows + j * n, n, 1, lines, OUS_WIDE, n, along[j], OUS_WIDE);
        for (size_t i = 0; i < n; i++)
            for (size_t q = 0; q < OUS_WIDE; q++) {
                const float relative = lines[i * OUS_WIDE + q] * inverse[i];
                squares[q] += relative * relative;
            }
        for (size_t j = 0; j < count; j++) {
            double sums[OUS_WIDE] = {0};
            for (size_t k = 0; k <= j; k++) {
                const double entry = s->covariance[j * P + k] * (k < j ? 2.0 : 1.0);
                for (size_t q = 0; q < OUS_WIDE; q++) sums[q] += entry * (double)along[k][q];
            }
            for (size_t q = 0; q < OUS_WIDE; q++) imitated[q] += sums[q] * (double)along[j][q];
        }
        for (size_t q = 0; q < OUS_WIDE; q++) {
            const double square = (double)squares[q], own = square - weight * imitated[q];
            const double merit = (double)along[count][q] / sqrt(fmax(own, 0.02 * square));
            if (!(merit > best)) continue;
            best = merit, noise = merit / sqrt(square);
            place = c->places + 2 * (group * OUS_WIDE + q);
        }
    }
    if (!place || !(best * best * weight > WORTH_A_FIT || fit->misfit > POOR)) return 0;
    *fit = added(s, *fit, place[0], place[1], noise);
    return 1;
}

/* Turn the sharpest hump of the background into a focus. */
static ous_solution with_hump(const ous_spectrum *s, ous_solution fit) {
    double *spline = fit.theta, sharpest = HUGE_VAL;
    uint32_t knot = 2, at = 0;
    for (uint32_t j = 2; j + 2 < s->n_splines; j++) {
        const double bend = spline[j - 1] - 2.0 * spline[j] + spline[j + 1];
        if (bend < sharpest) sharpest = bend, knot = j;
    }
    const double *row = s->basis + (size_t)knot * s->n_bins;
    for (uint32_t i = 0; i < s->n_bins; i++) at = row[i] > row[at] ? i : at;
    ous_spectrum_part(s, &fit, 0, 0, s->model);
    for (uint32_t j = knot - 1; j < knot + 2 && j < s->n_splines; j++) spline[j] -= 0.7;
    const double freq = (s->first + at) / s->segment;
    return added(s, fit, freq, freq, s->model[at] * freq * freq / 4.0);
}

/* Return a bit for each focus that is only a hump, or that forms one peak with another. */
static unsigned improper(const ous_spectrum *s, const ous_solution *fit) {
    const double *foci = fit->theta + s->n_splines, widest = exp(s->upper[s->n_splines]);
    unsigned found = 0;
    for (uint32_t i = 0; i < fit->n_foci; i++) {
        const double decay = exp(foci[3 * i]), freq = foci[3 * i + 1];
        if (decay > fmin(0.99 * widest, 2.0 * PI * freq)) found |= 1u << i;
        for (uint32_t j = 0; j < i; j++) {
            const double other = exp(foci[3 * j]), apart = fabs(freq - foci[3 * j + 1]);
            if (2.0 * PI * apart < SEPARATION * (decay + other) &&
                fmax(decay / other, other / decay) < PEDESTAL)
                found |= 1u << i | 1u << j;
        }
    }
    return found;
}

/* Return a bit for each focus whose height Wald's statistic leaves in doubt. */
static unsigned weak(const ous_spectrum *s, const ous_solution *fit) {
    unsigned found = 0;
    ous_spectrum_describe(s, fit);
    for (uint32_t i = 0; i < fit->n_foci; i++) {
        const double *v = s->covariance + (s->n_splines + 3 * i) * (P + 1);
        const double a = v[0], b = v[1], c = v[2], d = v[P + 1], e = v[P + 2], f = v[2 * P + 2];
        /* The variance of ln noise given decay and freq: a Schur complement. */
        const double shared =
            (d * c * c - 2.0 * b * c * e + a * e * e) / fmax(a * d - b * b, 1e-300);
        if ((f - shared) * 6.0 * PRICE > 1.0) found |= 1u << i;
    }
    return found;
}

/* Return the cheapest fit without one of some foci, whose power the background takes over.
 * If none is left to choose from, its cost is infinite. */
static ous_solution without(const ous_spectrum *s, const ous_solution *fit, unsigned some,
                            int only_proper) {
    ous_solution best = *fit;
    best.criterion = HUGE_VAL;
    best.n_foci--;
    for (uint32_t i = 0; i < fit->n_foci; i++) {
        ous_solution trial = *fit;
        double *gone = trial.theta + s->n_splines + 3 * i;
        if (!(some >> i & 1u)) continue;
        ous_spectrum_part(s, fit, i, i + 1, s->model);
        ous_spectrum_start(s, s->model, &trial);
        memmove(gone, gone + 3, 3 * (--trial.n_foci - i) * sizeof *gone);
        ous_spectrum_fit(s, &trial, ROUGH);
        if (cost(&trial) < cost(&best) && !(only_proper && improper(s, &trial))) best = trial;
    }
    return best;
}

void ous_find_foci(const ous_spectrum *s, const ous_candidates *candidates, uint32_t most_foci,
                   ous_solution *best) {
    best->n_foci = 0;
    memcpy(s->model, s->power, s->n_bins * sizeof *s->model);
    ous_spectrum_start(s, s->model, best);
    ous_spectrum_fit(s, best, ROUGH);
    for (ous_solution trial = *best; trial.n_foci < most_foci;) {
        ous_solution grown = trial;
        const int found = with_focus(s, candidates, &grown);
        if (trial.slack > LOOSE && !(cost(&grown) < cost(&trial))) {
            const ous_solution hump = with_hump(s, trial);
            if (!found || cost(&hump) < cost(&grown)) grown = hump;
        } else if (!found)
            break;
        const int paid = cost(&grown) < cost(&trial);
        trial = grown;
        /* Two foci may share a peak on the way, but not at the end. */
        while (cost(&grown) < cost(best) && improper(s, &grown))
            grown = without(s, &grown, improper(s, &grown), 0);
        if (cost(&grown) < cost(best)) *best = grown;
        if (!paid && trial.misfit < POOR) break;
    }
    while (best->n_foci > 1) {
        const ous_solution smaller = without(s, best, weak(s, best), 1);
        if (!(cost(&smaller) < cost(best))) break;
        *best = smaller;
    }
}
