/* Fisher scoring with Marquardt's damping. Between its steps the slack of the background
 * and the dispersion of the data are brought up to date. */
#include "fused.h"
#include "spectrum_fit.h"

#include "../dsp/spline_prior.h"
#include "vector.h"

#define P OUS_SPECTRUM_PARAMETERS
#define PI 3.141592653589793
#define MOST_STEPS 80
#define LEAST_SLACK 1e-4
#define NEAR 2.0 /* a gain under which the residuals can be trusted to set the slack */

typedef double matrix[P][P];

typedef struct {
    uint32_t count, from[P], to[P]; /* parameters, and the bins that each one touches */
    matrix information, root;       /* both above the diagonal, and the first on it too */
    double inverse[P];              /* of the root's diagonal; zero for what may not move */
    double score[P], step[P];
    double dispersion, freedom; /* the second: parameters that the background is worth */
} solver;

OUS_INLINE double least(double a, double b) { return a < b ? a : b; }
OUS_INLINE double most(double a, double b) { return a > b ? a : b; }

/* These two work on whole groups of eight, so their rows are padded with zeros. */
OUS_INLINE double dot(const double *a, const double *b, size_t from, size_t to) {
    ous_doubles parts[OUS_PARTS] = {0};
    for (size_t i = from / 8 * 8; i < to; i += 8)
        OUS_EACH(v, OUS_PARTS) parts[v] += OUS_PART_FROM(a + i, v) * OUS_PART_FROM(b + i, v);
    typedef double two __attribute__((vector_size(16), aligned(8), may_alias));
    const two *pairs = (const two *)parts, sums = (pairs[0] + pairs[2]) + (pairs[1] + pairs[3]);
    return sums[0] + sums[1];
}

OUS_INLINE void subtract(double *restrict a, double factor, const double *restrict b, size_t from,
                         size_t to) {
    for (size_t i = from / 8 * 8; i < to; i += 8)
        OUS_EACH(v, OUS_PARTS) OUS_PART_AT(a + i, v) -= factor * OUS_PART_FROM(b + i, v);
}

/* The Lorentzian at `centre` through a Hann window, in the terms of stream/window_fit.c. */
typedef struct {
    double x, at, size, e_re, e_im;
} line;

static line make_line(double decay, double centre, double noise, double segment) {
    const double fade = exp(-decay * segment), angle = 2.0 * PI * centre * segment;
    const line l = {decay * segment / (2.0 * PI), centre * segment,
                    noise / decay * segment / PI, fade * cos(angle), fade * sin(angle)};
    return l;
}

OUS_INLINE line mirrored(line l) {
    l.at = -l.at, l.e_im = -l.e_im;
    return l;
}

/* Give Re g at a whole bin, and its derivatives by x and by the line's place. */
OUS_INLINE double line_at(line l, double bin, double *by_x, double *by_place) {
    const double x = l.x, y = bin - l.at, zz_re = x * x - y * y, zz_im = 2.0 * x * y;
    const double d_re = x * (zz_re + 1.0) - y * zz_im, d_im = y * (zz_re + 1.0) + x * zz_im;
    const double inverse = 1.0 / (d_re * d_re + d_im * d_im);
    const double r_re = d_re * inverse, r_im = -d_im * inverse;
    const double w_re = ((1.0 - l.e_re) * r_re + l.e_im * r_im) * (1.0 / (3.0 * PI));
    const double w_im = ((1.0 - l.e_re) * r_im - l.e_im * r_re) * (1.0 / (3.0 * PI));
    const double a_re = zz_re + 2.0 / 3 - w_re, a_im = zz_im - w_im;
    const double b_re = a_re - w_re, b_im = a_im - w_im;
    const double k_re = 3.0 * zz_re + 1.0, k_im = 3.0 * zz_im;
    const double c_re = 2.0 / 3 * l.e_re + (k_re * b_re - k_im * b_im);
    const double c_im = 2.0 / 3 * l.e_im + (k_re * b_im + k_im * b_re);
    const double h_re = 2.0 * x - (r_re * c_re - r_im * c_im);
    const double h_im = 2.0 * y - (r_re * c_im + r_im * c_re);
    *by_x = r_re * h_re - r_im * h_im;
    *by_place = r_re * h_im + r_im * h_re;
    return most(r_re * a_re - r_im * a_im, 0.0);
}

void ous_spectrum_lines(const double *decays, const double *freqs, uint32_t n_lines,
                        double first, double segment, uint32_t n_bins, double *out) {
    for (uint32_t j = 0; j < n_lines; j++, out += n_bins) {
        const line own = make_line(decays[j], freqs[j], 1.0, segment), mirror = mirrored(own);
        for (int32_t i = 0; i < (int32_t)n_bins; i++) {
            double a, b;
            out[i] = own.size * (line_at(own, first + i, &a, &b) +
                                 line_at(mirror, first + i, &a, &b));
        }
    }
}

double ous_spectrum_spacing(void) { return (double)OUS_KNOT_SPACING; }

static void focus_terms(const ous_spectrum *s, const double *p, double *restrict by_decay,
                        double *restrict by_freq, double *restrict value) {
    const double decay = exp(p[0]), noise = exp(p[2]), first = s->first, segment = s->segment;
    const line own = make_line(decay, p[1], noise, segment), mirror = mirrored(own);
    const int32_t n = (int32_t)s->width;
    for (int32_t i = 0; i < n; i++) {
        double a, b, c, d;
        const double g = line_at(own, first + i, &a, &b) + line_at(mirror, first + i, &c, &d);
        by_decay[i] = own.size * (own.x * (a + c) - g);
        by_freq[i] = own.size * segment * (b - d);
        value[i] = own.size * g;
    }
}

void ous_spectrum_part(const ous_spectrum *s, const ous_solution *fit, uint32_t first,
                       uint32_t stop, double *out) {
    const size_t n = s->n_bins;
    memset(out, 0, n * sizeof *out);
    for (size_t j = 0; j < s->n_splines; j++)
        for (size_t i = 0; i < n; i++) out[i] += fit->theta[j] * s->basis[j * n + i];
    for (size_t i = 0; i < n; i++) out[i] = exp(out[i]);
    for (size_t j = first; j < stop; j++) {
        double *rows = s->slopes;
        focus_terms(s, fit->theta + s->n_splines + 3 * j, rows, rows + s->width,
                    rows + 2 * s->width);
        for (size_t i = 0; i < n; i++) out[i] += rows[2 * s->width + i];
    }
}

void ous_spectrum_start(const ous_spectrum *s, double *background, ous_solution *fit) {
    /* A background that starts far under the data has no slope to climb by. */
    for (size_t i = 0; i < s->n_bins; i++)
        background[i] = log(most(background[i], 0.01 * least(s->power[i], 1.0)));
    memset(fit->theta, 0, s->n_splines * sizeof *fit->theta);
    for (size_t i = 0; i < s->n_bins; i++)
        for (size_t j = 0; j < s->n_splines; j++)
            fit->theta[j] += s->smoother[j * s->n_bins + i] * background[i];
}

static void prepare(const ous_spectrum *s, solver *v, uint32_t n_foci) {
    v->count = s->n_splines + 3 * n_foci;
    memset(s->slopes, 0, (size_t)s->n_splines * s->width * sizeof *s->slopes);
    memset(v->information, 0, v->count * sizeof *v->information);
    for (uint32_t j = 0, from = 0, to = 0; j < v->count; j++) {
        const double *row = j < s->n_splines ? s->basis + (size_t)j * s->n_bins : NULL;
        while (row && from < s->n_bins && row[from] == 0.0) from++;
        for (to = to > from ? to : from; row && to < s->n_bins && row[to] != 0.0;) to++;
        v->from[j] = row ? from : 0, v->to[j] = row ? to : s->n_bins;
    }
}

/* Fill in model, excess and slopes, and return the weighted deviance. */
static double evaluate(const ous_spectrum *s, const solver *v, const double *theta) {
    const size_t n = s->n_bins, w = s->width;
    double *model = s->model, *under = s->excess, total = 0.0, product = 1.0;
    memset(under, 0, n * sizeof *under);
    for (size_t j = 0; j < s->n_splines; j++)
        for (size_t i = v->from[j]; i < v->to[j]; i++) under[i] += theta[j] * s->basis[j * n + i];
    for (size_t i = 0; i < n; i++) model[i] = s->held[i] + (under[i] = exp(under[i]));
    for (size_t j = 0; j < s->n_splines; j++)
        for (size_t i = v->from[j]; i < v->to[j]; i++)
            s->slopes[j * w + i] = under[i] * s->basis[j * n + i];
    for (size_t j = s->n_splines; j < v->count; j += 3) {
        double *rows = s->slopes + j * w;
        focus_terms(s, theta + j, rows, rows + w, rows + 2 * w);
        for (size_t i = 0; i < n; i++) model[i] += rows[2 * w + i];
    }
    for (size_t i = 0; i < n; i++) under[i] = s->used[i] / model[i];
    for (size_t j = 0; j < v->count; j++)
        for (size_t i = v->from[j] / 8 * 8; i < v->to[j]; i += 8) {
            double *restrict slopes = s->slopes + j * w + i;
            const double *restrict factors = under + i;
            OUS_LANES(q, 8) slopes[q] *= factors[q];
        }
    for (size_t i = 0; i < n; i++) {
        const double ratio = s->power[i] * under[i] + (1.0 - s->used[i]);
        total += s->excess[i] = ratio - 1.0;
        product *= ratio;
        if (!(product > 1e-100 && product < 1e100)) /* one logarithm serves many bins */
            total -= log(product), product = 1.0;
    }
    return 2.0 * s->weight * (total - log(product));
}

static void differentiate(const ous_spectrum *s, solver *v) {
    for (size_t j = 0; j < v->count; j++) {
        const double *row = s->slopes + j * s->width;
        v->score[j] = s->weight * dot(row, s->excess, v->from[j], v->to[j]);
        for (size_t k = j; k < v->count; k++) {
            const uint32_t from = v->from[j] > v->from[k] ? v->from[j] : v->from[k];
            if (from < v->to[j])
                v->information[j][k] =
                    s->weight * dot(row, s->slopes + k * s->width, from, v->to[j]);
        }
    }
}

static const double second_difference[3] = {1.0, -2.0, 1.0};

OUS_INLINE double per_bend(const ous_spectrum *s) {
    return 1.0 / (s->spacing * s->spacing * s->spacing);
}

OUS_INLINE double bend_at(const double *theta) { return theta[0] - 2.0 * theta[1] + theta[2]; }

/* The integral of the squared second derivative of the spline. */
static double bending(const ous_spectrum *s, const double *theta) {
    double total = 0.0;
    for (uint32_t j = 0; j + 2 < s->n_splines; j++)
        total += bend_at(theta + j) * bend_at(theta + j);
    return total * per_bend(s);
}

/* Replace the first columns of b by the solutions of root' x = b. Above the diagonal, b is
 * zero and stays so. */
static void whiten(const solver *v, matrix b, size_t columns) {
    for (size_t j = 0; j < v->count; j++) {
        const size_t filled = j < columns ? j + 1 : columns;
        for (size_t i = 0; i < filled; i += 8) OUS_LANES(q, 8) b[j][i + q] *= v->inverse[j];
        for (size_t k = j + 1; k < v->count; k++) subtract(b[k], v->root[j][k], b[j], 0, filled);
    }
}

/* Solve the damped normal equations, and return the gain that the step promises. */
static double plan_step(const ous_spectrum *s, solver *v, const ous_solution *fit, double damping) {
    const double price = per_bend(s) / fit->slack, share = 1.0 / v->dispersion;
    double gradient[P], floor[P], gain = 0.0;
    memset(v->step, 0, sizeof v->step);
    for (uint32_t j = 0; j < v->count; j++) {
        gradient[j] = v->score[j] * share;
        for (size_t i = j / 8 * 8; i < v->count; i += 8)
            OUS_LANES(q, 8) v->root[j][i + q] = v->information[j][i + q] * share;
        v->root[j][j] += damping * (v->root[j][j] + 1.0) + 1e-6;
    }
    for (uint32_t j = 0; j + 2 < s->n_splines; j++)
        for (uint32_t a = 0; a < 3; a++) {
            gradient[j + a] -= price * bend_at(fit->theta + j) * second_difference[a];
            for (uint32_t b = a; b < 3; b++)
                v->root[j + a][j + b] += price * second_difference[a] * second_difference[b];
        }
    for (uint32_t j = 0; j < v->count; j++)
        v->step[j] = gradient[j], floor[j] = 1e-13 * v->root[j][j];
    for (uint32_t j = 0; j < v->count; j++) { /* Cholesky, less what presses on a bound */
        double *row = v->root[j];
        const int moves =
            gradient[j] > 0.0 ? fit->theta[j] < s->upper[j] : fit->theta[j] > s->lower[j];
        const double inverse = v->inverse[j] = moves ? 1.0 / sqrt(most(row[j], floor[j])) : 0.0;
        for (size_t i = j / 8 * 8; i < v->count; i += 8)
            OUS_LANES(q, 8) row[i + q] *= i + q > j ? inverse : 0.0;
        for (size_t k = j + 1; k < v->count; k++) subtract(v->root[k], row[k], row, k, v->count);
        const double white = v->step[j] * inverse;
        subtract(v->step, white, row, j, v->count);
        v->step[j] = white, gain += white * white;
    }
    for (uint32_t j = v->count; j-- > 0;) {
        double rest = v->step[j];
        for (uint32_t k = v->count; --k > j;) rest -= v->root[j][k] * v->step[k];
        v->step[j] = rest * v->inverse[j];
    }
    return gain;
}

/* Move the slack to MacKay's fixed point for the planned step. Returns the ln of the move. */
static double choose_slack(const ous_spectrum *s, solver *v, ous_solution *fit) {
    const size_t n_bends = s->n_splines - 2;
    double next[P], free_bends = (double)n_bends;
    const double before = fit->slack, price = per_bend(s) / fit->slack;
    matrix bends;
    memset(bends, 0, v->count * sizeof *bends);
    for (size_t j = 0; j < n_bends; j++)
        for (size_t a = 0; a < 3; a++) bends[j + a][j] = second_difference[a];
    whiten(v, bends, n_bends);
    for (size_t j = 0; j < v->count; j++) free_bends -= price * dot(bends[j], bends[j], 0, n_bends);
    free_bends = most(free_bends, 0.0);
    v->freedom = 2.0 + free_bends;
    for (uint32_t j = 0; j < s->n_splines; j++) next[j] = fit->theta[j] + v->step[j];
    const double wanted = bending(s, next) / (free_bends + (double)OUS_PLAINNESS / s->weight);
    fit->slack = least(most(wanted, most(before / 10.0, LEAST_SLACK)), (double)OUS_MOST_SLACK);
    return fabs(log(fit->slack / before));
}

static void weigh(const ous_spectrum *s, solver *v, ous_solution *fit) {
    fit->misfit = fit->deviance / most(s->expected - v->freedom - 3.0 * fit->n_foci, 1.0);
    v->dispersion = most(fit->misfit, 1.0);
}

void ous_spectrum_describe(const ous_spectrum *s, const ous_solution *fit) {
    solver v;
    matrix white;
    prepare(s, &v, fit->n_foci);
    evaluate(s, &v, fit->theta);
    differentiate(s, &v);
    v.dispersion = most(fit->misfit, 1.0);
    plan_step(s, &v, fit, 0.0);
    memset(white, 0, v.count * sizeof *white);
    memset(s->covariance, 0, v.count * sizeof *white);
    for (size_t j = 0; j < v.count; j++) white[j][j] = 1.0;
    whiten(&v, white, v.count);
    for (size_t j = 0; j < v.count; j++)
        for (size_t k = 0; k <= j; k++)
            subtract(s->covariance + k * P, -white[j][k], white[j], 0, j + 1);
}

void ous_spectrum_fit(const ous_spectrum *s, ous_solution *fit, double tolerance) {
    solver v;
    double trial[P], *theta = fit->theta, damping = 1e-3, determinant = 0.0;
    int stale = 0; /* whether the arrays are those of a step that failed */
    prepare(s, &v, fit->n_foci);
    v.freedom = 2.0;
    for (uint32_t j = 0; j < v.count; j++)
        theta[j] = least(most(theta[j], s->lower[j]), s->upper[j]);
    fit->slack = (double)OUS_MOST_SLACK; /* a background that begins stiff stays so */
    fit->deviance = evaluate(s, &v, theta);
    differentiate(s, &v), weigh(s, &v, fit);
    for (int attempt = 0; attempt < MOST_STEPS && damping < 1e4; attempt++) {
        double gain = plan_step(s, &v, fit, damping);
        if (gain < NEAR && !stale) {
            const double moved = choose_slack(s, &v, fit);
            if (moved > 0.0) gain = plan_step(s, &v, fit, damping) + moved * moved;
        }
        if (gain < tolerance) break;
        for (uint32_t j = 0; j < v.count; j++) {
            const double reach = j < s->n_splines ? 1e3 : 1.5;
            const double move = least(most(v.step[j], -reach), reach);
            trial[j] = least(most(theta[j] + move, s->lower[j]), s->upper[j]);
        }
        const double deviance = evaluate(s, &v, trial);
        stale = !((deviance - fit->deviance) / v.dispersion <
                  (bending(s, theta) - bending(s, trial)) / fit->slack);
        damping = stale ? most(8.0 * damping, 1e-3) : most(damping / 5.0, 1e-7);
        if (stale) continue;
        fit->deviance = deviance;
        memcpy(theta, trial, v.count * sizeof *trial);
        differentiate(s, &v), weigh(s, &v, fit);
    }
    /* Laplace's approximation to the criterion. */
    weigh(s, &v, fit);
    plan_step(s, &v, fit, 0.0);
    for (uint32_t j = 0; j < s->n_splines; j++)
        determinant -= v.inverse[j] > 0.0 ? 2.0 * log(v.inverse[j]) : 0.0;
    fit->criterion = fit->deviance / v.dispersion + s->expected * log(v.dispersion) + determinant +
                     bending(s, theta) / fit->slack + (s->n_splines - 2.0) * log(fit->slack);
}
