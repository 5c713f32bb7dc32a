/* Fisher scoring with Marquardt's damping. Between its steps the slack of the background
 * and the dispersion of the data are brought up to date. */
#include "spectrum_fit.h"

#include "../dsp/maths.h"
#include "../dsp/spline_prior.h"

#define P OUS_SPECTRUM_PARAMETERS
#define PI 3.141592653589793
#define MOST_STEPS 80
#define LEAST_SLACK 1e-4
#define NEAR 2.0 /* a gain under which the residuals can be trusted to set the slack */

typedef double matrix[P][P];

typedef struct {
    uint32_t count, from[P], to[P]; /* parameters, and the bins that each one touches */
    matrix information, root;
    double score[P], gradient[P], step[P];
    double dispersion, freedom; /* the second: parameters that the background is worth */
    int moves[P];
} solver;

OUS_INLINE double least(double a, double b) { return a < b ? a : b; }
OUS_INLINE double most(double a, double b) { return a > b ? a : b; }

OUS_INLINE double dot(const double *a, const double *b, uint32_t from, uint32_t to) {
    double sums[8] = {0.0}, total = 0.0;
    size_t i = from;
    for (; i + 8 <= to; i += 8)
        for (size_t j = 0; j < 8; j++) sums[j] += a[i + j] * b[i + j];
    for (; i < to; i++) total += a[i] * b[i];
    for (int j = 0; j < 4; j++) total += sums[j] + sums[j + 4];
    return total;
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

OUS_CLONES
void ous_spectrum_lines(const double *decays, const double *freqs, uint32_t n_lines,
                        double first, double segment, uint32_t n_bins, double *out) {
    for (uint32_t j = 0; j < n_lines; j++, out += n_bins) {
        const line own = make_line(decays[j], freqs[j], 1.0, segment);
        const line mirror = make_line(decays[j], -freqs[j], 1.0, segment);
        for (int32_t i = 0; i < (int32_t)n_bins; i++) {
            double a, b;
            out[i] = own.size * (line_at(own, first + i, &a, &b) +
                                 line_at(mirror, first + i, &a, &b));
        }
    }
}

double ous_spectrum_spacing(void) { return (double)OUS_KNOT_SPACING; }

OUS_CLONES
static void focus_terms(const ous_spectrum *s, const double *p, double *restrict by_decay,
                        double *restrict by_freq, double *restrict value) {
    const double decay = exp(p[0]), noise = exp(p[2]), first = s->first, segment = s->segment;
    const line own = make_line(decay, p[1], noise, segment);
    const line mirror = make_line(decay, -p[1], noise, segment);
    const int32_t n = (int32_t)s->n_bins;
    for (int32_t i = 0; i < n; i++) {
        double a, b, c, d;
        const double g = line_at(own, first + i, &a, &b) + line_at(mirror, first + i, &c, &d);
        by_decay[i] = own.size * (own.x * (a + c) - g);
        by_freq[i] = own.size * segment * (b - d);
        value[i] = own.size * g;
    }
}

/* Fill in model, excess and slopes, and return the weighted deviance. */
OUS_CLONES
static double evaluate(const ous_spectrum *s, const solver *v, const double *theta) {
    const size_t n = s->n_bins;
    double *model = s->model, *under = s->excess, total = 0.0, product = 1.0;
    memset(under, 0, n * sizeof *under);
    for (size_t j = 0; j < s->n_splines; j++)
        for (size_t i = v->from[j]; i < v->to[j]; i++) under[i] += theta[j] * s->basis[j * n + i];
    for (size_t i = 0; i < n; i++) model[i] = s->held[i] + (under[i] = exp(under[i]));
    for (size_t j = 0; j < s->n_splines; j++)
        for (size_t i = v->from[j]; i < v->to[j]; i++)
            s->slopes[j * n + i] = under[i] * s->basis[j * n + i];
    for (size_t j = s->n_splines; j < v->count; j += 3) {
        double *rows = s->slopes + j * n;
        focus_terms(s, theta + j, rows, rows + n, rows + 2 * n);
        for (size_t i = 0; i < n; i++) model[i] += rows[2 * n + i];
    }
    for (size_t i = 0; i < n; i++) under[i] = s->used[i] / model[i];
    for (size_t j = 0; j < v->count; j++)
        for (size_t i = v->from[j]; i < v->to[j]; i++) s->slopes[j * n + i] *= under[i];
    for (size_t i = 0; i < n; i++) {
        const double ratio = s->power[i] * under[i] + (1.0 - s->used[i]);
        total += s->excess[i] = ratio - 1.0;
        product *= ratio;
        if (!(product > 1e-100 && product < 1e100)) /* one logarithm serves many bins */
            total -= log(product), product = 1.0;
    }
    return 2.0 * s->weight * (total - log(product));
}

OUS_CLONES
static void differentiate(const ous_spectrum *s, solver *v) {
    const size_t n = s->n_bins;
    for (size_t j = 0; j < v->count; j++) {
        const double *row = s->slopes + j * n;
        v->score[j] = s->weight * dot(row, s->excess, v->from[j], v->to[j]);
        for (size_t k = 0; k <= j; k++) {
            const uint32_t from = v->from[j] > v->from[k] ? v->from[j] : v->from[k];
            v->information[j][k] = s->weight * dot(row, s->slopes + k * n, from, v->to[k]);
        }
    }
}

static const double second_difference[3] = {1.0, -2.0, 1.0};

static double per_bend(const ous_spectrum *s) { return 1.0 / pow(s->spacing, 3); }

/* The integral of the squared second derivative of the spline. */
static double bending(const ous_spectrum *s, const double *theta) {
    double total = 0.0;
    for (uint32_t j = 0; j + 2 < s->n_splines; j++) {
        const double bend = dot(theta + j, second_difference, 0, 3);
        total += bend * bend;
    }
    return total * per_bend(s);
}

/* Replace b, which is zero before `from`, by the solution of root x = b. Returns |x|^2. */
static double whiten(const solver *v, uint32_t from, double *b) {
    for (uint32_t j = from; j < v->count; j++)
        b[j] = v->moves[j] ? (b[j] - dot(v->root[j], b, from, j)) / v->root[j][j] : 0.0;
    return dot(b, b, from, v->count);
}

/* Solve the damped normal equations, and return the gain that the step promises. */
static double plan_step(const ous_spectrum *s, solver *v, double damping) {
    const double price = per_bend(s) / s->slack, share = 1.0 / v->dispersion;
    for (uint32_t j = 0; j < v->count; j++) {
        v->gradient[j] = v->score[j] * share;
        for (uint32_t k = 0; k <= j; k++) v->root[j][k] = v->information[j][k] * share;
        v->root[j][j] += damping * (v->root[j][j] + 1.0) + 1e-6;
    }
    for (uint32_t j = 0; j + 2 < s->n_splines; j++) {
        const double bend = dot(s->theta + j, second_difference, 0, 3);
        for (uint32_t a = 0; a < 3; a++) {
            v->gradient[j + a] -= price * bend * second_difference[a];
            for (uint32_t b = 0; b <= a; b++)
                v->root[j + a][j + b] += price * second_difference[a] * second_difference[b];
        }
    }
    for (uint32_t j = 0; j < v->count; j++) { /* Cholesky, less what presses on a bound */
        double *row = v->root[j];
        v->moves[j] = v->gradient[j] > 0.0 ? s->theta[j] < s->upper[j] : s->theta[j] > s->lower[j];
        for (uint32_t k = 0; k < j; k++)
            row[k] = v->moves[j] && v->moves[k]
                         ? (row[k] - dot(row, v->root[k], 0, k)) / v->root[k][k]
                         : 0.0;
        row[j] = sqrt(most(row[j] - dot(row, row, 0, j), 1e-13 * row[j]));
    }
    memcpy(v->step, v->gradient, sizeof v->step);
    const double gain = whiten(v, 0, v->step);
    for (uint32_t j = v->count; j-- > 0;) {
        v->step[j] /= v->root[j][j];
        for (uint32_t k = 0; k < j; k++) v->step[k] -= v->root[j][k] * v->step[j];
    }
    return gain;
}

/* Move the slack to MacKay's fixed point for the planned step. Returns the ln of the move. */
static double choose_slack(ous_spectrum *s, solver *v) {
    double next[P], free_bends = s->n_splines - 2.0;
    const double before = s->slack, price = per_bend(s) / s->slack;
    for (uint32_t j = 0; j + 2 < s->n_splines; j++) {
        double bend[P] = {0.0};
        memcpy(bend + j, second_difference, sizeof second_difference);
        free_bends -= price * whiten(v, j, bend);
    }
    free_bends = most(free_bends, 0.0);
    v->freedom = 2.0 + free_bends;
    for (uint32_t j = 0; j < s->n_splines; j++) next[j] = s->theta[j] + v->step[j];
    const double wanted = bending(s, next) / (free_bends + (double)OUS_PLAINNESS / s->weight);
    s->slack = least(most(wanted, most(before / 10.0, LEAST_SLACK)), (double)OUS_MOST_SLACK);
    return fabs(log(s->slack / before));
}

static void weigh(ous_spectrum *s, solver *v) {
    s->misfit = s->deviance / most(s->expected - v->freedom - 3.0 * s->n_foci, 1.0);
    v->dispersion = most(s->misfit, 1.0);
}

/* Give the covariance, and Laplace's approximation to the criterion. */
static void conclude(ous_spectrum *s, solver *v) {
    plan_step(s, v, 0.0);
    s->criterion = s->deviance / v->dispersion + s->expected * log(v->dispersion) +
                   bending(s, s->theta) / s->slack + (s->n_splines - 2.0) * log(s->slack);
    for (uint32_t j = 0; j < s->n_splines; j++) s->criterion += 2.0 * log(v->root[j][j]);
    for (uint32_t j = 0; j < v->count; j++) {
        double *column = memset(v->information[j], 0, sizeof v->information[j]);
        column[j] = 1.0;
        whiten(v, j, column);
        for (uint32_t k = 0; k <= j; k++)
            s->covariance[j * v->count + k] = s->covariance[k * v->count + j] =
                dot(column, v->information[k], j, v->count);
    }
}

void ous_spectrum_fit(ous_spectrum *s) {
    solver v;
    double trial[P], damping = 1e-3;
    int stale = 0; /* whether the arrays are those of a step that failed */
    v.count = s->n_splines + 3 * s->n_foci;
    v.freedom = 2.0;
    memset(s->slopes, 0, (size_t)v.count * s->n_bins * sizeof *s->slopes);
    for (uint32_t j = 0; j < v.count; j++) {
        v.from[j] = 0, v.to[j] = s->n_bins;
        s->theta[j] = least(most(s->theta[j], s->lower[j]), s->upper[j]);
        if (j >= s->n_splines) continue;
        const double *row = s->basis + (size_t)j * s->n_bins;
        while (v.from[j] < v.to[j] && row[v.from[j]] == 0.0) v.from[j]++;
        while (v.from[j] < v.to[j] && row[v.to[j] - 1] == 0.0) v.to[j]--;
    }
    s->slack = least(s->slack, (double)OUS_MOST_SLACK);
    s->deviance = evaluate(s, &v, s->theta);
    for (int attempt = 0; attempt < MOST_STEPS && damping < 1e4; attempt++) {
        if (!stale) differentiate(s, &v), weigh(s, &v);
        double gain = plan_step(s, &v, damping);
        if (gain < NEAR && !stale) {
            const double moved = choose_slack(s, &v);
            if (moved > 0.0) gain = plan_step(s, &v, damping) + moved * moved;
        }
        if (gain < s->tolerance) break;
        for (uint32_t j = 0; j < v.count; j++) {
            const double reach = j < s->n_splines ? 1e3 : 1.5;
            const double move = least(most(v.step[j], -reach), reach);
            trial[j] = least(most(s->theta[j] + move, s->lower[j]), s->upper[j]);
        }
        const double deviance = evaluate(s, &v, trial);
        stale = !((deviance - s->deviance) / v.dispersion <
                  (bending(s, s->theta) - bending(s, trial)) / s->slack);
        damping = stale ? most(8.0 * damping, 1e-3) : most(damping / 5.0, 1e-7);
        if (stale) continue;
        s->deviance = deviance;
        memcpy(s->theta, trial, v.count * sizeof *trial);
    }
    if (stale) evaluate(s, &v, s->theta);
    differentiate(s, &v);
    weigh(s, &v);
    conclude(s, &v);
}
