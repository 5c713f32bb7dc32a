#include "whittle_terms.h"

#include "../dsp/spline_prior.h"

#define NEAR 4.5f /* bins of the segment from a line, beyond which a series will do */

/* One number for each of the four B-splines that are not zero in a cell. */
typedef struct {
    float a, b, c, d;
} quad;

OUS_INLINE quad splines_at(uint16_t place) {
    const float t = (float)place * (1.0f / 65536), s = 1.0f - t;
    const float a = s * s * s * (1.0f / 6), d = t * t * t * (1.0f / 6);
    const quad q = {a, s - 2.0f * a + d, t - 2.0f * d + a, d};
    return q;
}

OUS_INLINE quad plus(quad sum, quad q, float times) {
    const quad r = {sum.a + q.a * times, sum.b + q.b * times, sum.c + q.c * times,
                    sum.d + q.d * times};
    return r;
}

OUS_INLINE quad scaled(quad q, float times) {
    const quad r = {q.a * times, q.b * times, q.c * times, q.d * times};
    return r;
}

OUS_INLINE void add_to(float *sums, quad q) {
    sums[0] += q.a, sums[1] += q.b, sums[2] += q.c, sums[3] += q.d;
}

/* Four running sums: a fixed order of additions that can still be vectorised. */
OUS_INLINE float dot(const float *a, const float *b, uint32_t n) {
    float s0 = 0.0f, s1 = 0.0f, s2 = 0.0f, s3 = 0.0f;
    for (const float *end = a + n; a < end; a += 4, b += 4) {
        s0 += a[0] * b[0];
        s1 += a[1] * b[1];
        s2 += a[2] * b[2];
        s3 += a[3] * b[3];
    }
    return (s0 + s1) + (s2 + s3);
}

OUS_SELDOM
void ous_model_place(ous_model *m, const ous_plan *plan) {
    const uint32_t n = plan->n_bins;
    const float first = ous_log(plan->bin[0]), span = ous_log(plan->bin[n - 1]) - first;
    const uint32_t cells = (uint32_t)ous_min(span / OUS_KNOT_SPACING + 1.0f, OUS_CELLS);
    m->splines = (uint8_t)(cells + 3);
    m->spacing = span / (float)cells;
    memset(m->end, (int)n, sizeof m->end);
    for (uint32_t i = 0, cell = 0; i < n; i++) {
        const float at = (ous_log(plan->bin[i]) - first) / m->spacing;
        while (cell + 1 < cells && at >= (float)(cell + 1)) m->end[cell++] = (uint8_t)i;
        m->place[i] = (uint16_t)ous_min((at - (float)cell) * 65536.0f, 65535.0f);
    }
}

void ous_model_spline(const ous_model *m, const float *p, float *restrict out) {
    for (uint32_t i = 0, cell = 0; cell + 3 < m->splines; cell++, p++) {
        const float level = (p[0] + 4.0f * p[1] + p[2]) * (1.0f / 6);
        const float slope = 0.5f * (p[2] - p[0]), bend = 0.5f * (p[0] + p[2]) - p[1];
        const float twist = (p[3] - p[0]) * (1.0f / 6) + 0.5f * (p[1] - p[2]);
        for (const uint32_t end = m->end[cell]; i < end; i++) {
            const float t = (float)m->place[i] * (1.0f / 65536);
            out[i] = level + t * (slope + t * (bend + t * twist));
        }
    }
}

/* Write a focus's density and its derivatives into three rows.
 *
 * The expected periodogram is the Laplace transform of the window's autocorrelation at
 * the focus's pole. With z = (decay / 2 pi + i (f - freq)) T for segments of T seconds, it
 * is (variance T / pi) Re g, where r = 1 / (z^3 + z), w = (1 - exp(-2 pi z)) r / 3 pi and
 * g = r (z^2 + 2/3 - w). Away from the line g is 1 / z - 1 / (3 z^3), and the mirror peak
 * at -freq is far enough to need no window. `bins` holds f T. */
OUS_INLINE void focus_terms(const ous_plan *plan, const float *p, const float *restrict bins,
                            float *restrict value, float *restrict by_decay,
                            float *restrict by_freq) {
    const float seconds = ous_plan_segment_seconds(plan), at = p[OUS_FREQ] * seconds;
    const float x = ous_exp(p[OUS_LOG_DECAY]) * seconds / OUS_TWO_PI;
    const float fade = ous_exp(-ous_min(OUS_TWO_PI * x, 30.0f));
    const float size = ous_exp(p[OUS_LOG_VARIANCE]) * seconds / OUS_PI;
    const float per_decay = size * x, per_freq = size * seconds;
    const float reach = ous_sqrt(ous_max(NEAR * NEAR - x * x, 0.0f));
    const size_t n = plan->n_bins;
    size_t from = 0, to = 0;
    for (size_t i = 0; i < n; i++) {
        const float y = bins[i] - at, far = bins[i] + at;
        const float inverse = 1.0f / (x * x + y * y), spread = 1.0f / (x * x + far * far);
        const float u_re = x * inverse, u_im = y * inverse, mirror = x * spread;
        const float re2 = u_re * u_re, im2 = u_im * u_im, uu = re2 - im2;
        const float twice = 2.0f * u_re * u_im, of_mirror = 2.0f * mirror;
        value[i] = size * (u_re * (1.0f + im2 - re2 * (1.0f / 3)) + mirror);
        by_decay[i] = per_decay * (uu * uu - twice * twice - uu + spread - of_mirror * mirror);
        by_freq[i] = per_freq * (twice * (1.0f - 2.0f * uu) - of_mirror * far * spread);
    }
    while (from < n && bins[from] < at - reach) from++;
    for (to = from; to < n && bins[to] < at + reach;) to++;
    for (size_t i = from; i < to; i++) {
        const float y = bins[i] - at, far = bins[i] + at;
        float sine, cosine;
        ous_sincos(y, &sine, &cosine);
        const float e_re = fade * cosine, e_im = -fade * sine;
        const float zz_re = x * x - y * y, zz_im = 2.0f * x * y;
        const float d_re = x * (zz_re + 1.0f) - y * zz_im;
        const float d_im = y * (zz_re + 1.0f) + x * zz_im;
        const float inverse = 1.0f / (d_re * d_re + d_im * d_im);
        const float r_re = d_re * inverse, r_im = -d_im * inverse;
        const float w_re = ((1.0f - e_re) * r_re + e_im * r_im) * (1.0f / (3.0f * OUS_PI));
        const float w_im = ((1.0f - e_re) * r_im - e_im * r_re) * (1.0f / (3.0f * OUS_PI));
        const float a_re = zz_re + 2.0f / 3 - w_re, a_im = zz_im - w_im;
        const float g = r_re * a_re - r_im * a_im;
        /* g' = r (2 z - r c), c = (2/3) exp(-2 pi z) + (3 z^2 + 1) (z^2 + 2/3 - 2 w) */
        const float b_re = a_re - w_re, b_im = a_im - w_im;
        const float k_re = 3.0f * zz_re + 1.0f, k_im = 3.0f * zz_im;
        const float c_re = 2.0f / 3 * e_re + (k_re * b_re - k_im * b_im);
        const float c_im = 2.0f / 3 * e_im + (k_re * b_im + k_im * b_re);
        const float h_re = 2.0f * x - (r_re * c_re - r_im * c_im);
        const float h_im = 2.0f * y - (r_re * c_im + r_im * c_re);
        const float spread = 1.0f / (x * x + far * far), mirror = x * spread;
        value[i] = size * (ous_max(g, 0.0f) + mirror);
        by_decay[i] = per_decay * ((r_re * h_re - r_im * h_im) + spread - 2.0f * mirror * mirror);
        by_freq[i] = per_freq * ((r_re * h_im + r_im * h_re) - 2.0f * far * mirror * spread);
    }
}

float ous_model_evaluate(const ous_model *restrict m, const ous_plan *restrict plan,
                         const float *restrict p, ous_terms *restrict t) {
    const size_t n = plan->n_bins, quarter = n / 4, rows = 3 * (size_t)m->foci;
    const float width = ous_plan_bin_width(plan) * ous_plan_segment_seconds(plan);
    float(*slope)[OUS_BINS] = t->rest.slope;
    float *work = t->residual, costs[OUS_BINS / 4], total = 0.0f;
    for (size_t i = 0; rows && i < n; i++) work[i] = plan->bin[i] * width;
    for (size_t j = 0; j < rows; j += 3)
        focus_terms(plan, p + m->splines + j, work, slope[j], slope[j + 1], slope[j + 2]);
    ous_model_spline(m, p, t->share);
    for (size_t i = 0; i < n; i++) work[i] = t->share[i] = ous_exp(t->share[i]);
    for (size_t j = 0; j < rows; j += 3)
        for (size_t i = 0; i < n; i++) work[i] += slope[j][i];
    for (size_t i = 0; i < n; i++) t->share[i] *= work[i] = 1.0f / (work[i] + 1e-20f);
    for (size_t j = 0; j < rows; j += 3)
        for (size_t i = 0; i < n; i++)
            slope[j][i] *= work[i], slope[j + 1][i] *= work[i], slope[j + 2][i] *= work[i];
    for (size_t i = 0; i < n; i++) work[i] = ous_clamp(m->density[i] * work[i], 1e-9f, 1e9f);
    for (size_t i = 0; i < quarter; i++) { /* one logarithm serves four bins */
        const float a = work[i], b = work[i + quarter], c = work[i + 2 * quarter];
        const float d = work[i + 3 * quarter];
        costs[i] = ((a + b) + (c + d) - 4.0f) - ous_log((a * b) * (c * d));
    }
    for (size_t i = 0; i < n; i++) work[i] -= 1.0f;
    for (size_t i = 0; i < quarter; i++) total += costs[i];
    return total;
}

/* Add the splines' products with each other and with the residual. */
OUS_INLINE void spline_products(const ous_model *m, const ous_terms *t, float *score,
                                float *information) {
    const quad zero = {0.0f, 0.0f, 0.0f, 0.0f};
    for (uint32_t i = 0, cell = 0; cell + 3 < m->splines; cell++) {
        quad a = zero, b = zero, c = zero, d = zero, r = zero;
        for (const uint32_t end = m->end[cell]; i < end; i++) {
            const quad q = scaled(splines_at(m->place[i]), t->share[i]);
            a = plus(a, q, q.a), b = plus(b, q, q.b), c = plus(c, q, q.c), d = plus(d, q, q.d);
            r = plus(r, q, t->residual[i]);
        }
        float *row = information + OUS_TRIANGLE(cell) + cell;
        row[0] += a.a;
        row += cell + 1, row[0] += b.a, row[1] += b.b;
        row += cell + 2, row[0] += c.a, row[1] += c.b, row[2] += c.c;
        add_to(row + cell + 3, d);
        add_to(score + cell, r);
    }
}

/* Add their products with the three slopes of a focus, whose first parameter is j. */
OUS_INLINE void cross_products(const ous_model *m, const ous_terms *t, uint32_t j,
                               float *information) {
    const quad zero = {0.0f, 0.0f, 0.0f, 0.0f};
    const uint32_t row = j - m->splines;
    for (uint32_t i = 0, cell = 0; cell + 3 < m->splines; cell++) {
        quad a = zero, b = zero, c = zero;
        for (const uint32_t end = m->end[cell]; i < end; i++) {
            const quad q = scaled(splines_at(m->place[i]), t->share[i]);
            a = plus(a, q, t->rest.slope[row][i]);
            b = plus(b, q, t->rest.slope[row + 1][i]);
            c = plus(c, q, t->rest.slope[row + 2][i]);
        }
        add_to(information + OUS_TRIANGLE(j) + cell, a);
        add_to(information + OUS_TRIANGLE(j + 1) + cell, b);
        add_to(information + OUS_TRIANGLE(j + 2) + cell, c);
    }
}

void ous_model_differentiate(const ous_model *restrict m, const ous_plan *restrict plan,
                             const ous_terms *restrict t, float *restrict score,
                             float *restrict information) {
    const uint32_t first = m->splines, count = first + 3u * m->foci;
    memset(score, 0, count * sizeof *score);
    memset(information, 0, OUS_TRIANGLE(count) * sizeof *information);
    spline_products(m, t, score, information);
    for (uint32_t j = first; j < count; j += 3) cross_products(m, t, j, information);
    for (uint32_t j = first; j < count; j++) {
        const float *row = t->rest.slope[j - first];
        score[j] = dot(row, t->residual, plan->n_bins);
        for (uint32_t k = first; k <= j; k++)
            information[OUS_TRIANGLE(j) + k] = dot(row, t->rest.slope[k - first], plan->n_bins);
    }
}
