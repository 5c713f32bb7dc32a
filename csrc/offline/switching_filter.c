#include "fused.h"
#include "switching_filter.h"

#include "../dsp/maths.h"

#define LANES OUS_SWITCHING_LANES
#define STATES OUS_SWITCHING_STATES
/* Student's law with this width gives Gaussian noise its own variance. No error counts as
 * more than SURPRISE variances, so that a few artefacts cannot outweigh the rest. */
#define TAIL 14.1f
#define SURPRISE 80.0f
/* These keep a state's probability, and products with it, among the normal floats. */
#define LEAST_WEIGHT 1e-25f
#define LEAST_SHARE 1e-10f

enum { QUIET, DRIVEN };

/* What the filter believes of one state. */
typedef struct {
    ous_lanes weight, re, im, variance;
} belief;

typedef struct {
    float weight, re, im, variance;
} path;

typedef struct {
    float re, im, noise;
} observation;

/* A product of likelihoods, kept as a fraction and a power of two. */
typedef struct {
    ous_lanes fraction;
    int32_t exponent[LANES];
} product;

OUS_INLINE void begin(product *p)
{
    for (size_t k = 0; k < LANES; k++)
        p->fraction[k] = 1.0f, p->exponent[k] = 0;
}

OUS_INLINE void multiply(product *p, size_t k, float factor)
{
    const uint32_t bits = ous_bits(p->fraction[k] * factor);
    p->fraction[k] = ous_from_bits((bits & 0x007fffffu) | 0x3f800000u);
    p->exponent[k] += (int32_t)(bits >> 23) - 127;
}

OUS_INLINE void take_logarithm(const product *p, double *out)
{
    for (size_t k = 0; k < LANES; k++)
        out[k] = 0.6931471805599453 * p->exponent[k] + (double)ous_log(p->fraction[k]);
}

/* `last` is the sample before, or zero at the start of a span. */
OUS_INLINE observation observe(const float *sample, float last_re, float last_im,
                               const ous_switching_model *model, size_t k)
{
    observation y;
    y.re = sample[0] + (model->tilt_re[k] * last_re - model->tilt_im[k] * last_im);
    y.im = sample[1] + (model->tilt_re[k] * last_im + model->tilt_im[k] * last_re);
    y.noise = model->level[k] + model->below[k] * sample[2] + model->above[k] * sample[3];
    return y;
}

/* One Kalman step in a regime. Its weight is the belief's times the sample's likelihood. */
OUS_INLINE path advance(const belief *from, const ous_switching_model *model, int regime,
                        size_t k, observation y)
{
    const float a_re = model->pole_re[regime][k], a_im = model->pole_im[regime][k];
    const float c_re = model->view_re[regime][k], c_im = model->view_im[regime][k];
    const float gain = model->gain[regime][k], kick = model->kick[regime][k];
    const float x_re = from->re[k], x_im = from->im[k], p = from->variance[k];
    const float spread = (c_re * c_re + c_im * c_im) * p + (gain * gain * kick + y.noise);
    const float e_re = y.re - (c_re * x_re - c_im * x_im);
    const float e_im = y.im - (c_re * x_im + c_im * x_re);
    const float cross_re = (a_re * c_re + a_im * c_im) * p + gain * kick;
    const float cross_im = (a_im * c_re - a_re * c_im) * p;
    /* The likelihood is (1 + error^2 / (TAIL spread))^-16 / spread, by one division. */
    const float surprise = ous_min(e_re * e_re + e_im * e_im, SURPRISE * spread);
    const float wide = TAIL * spread + surprise;
    const float inverse = 1.0f / (spread * wide), precision = wide * inverse;
    const float once = 1.0f - surprise * (spread * inverse), twice = once * once;
    const float eight = (twice * twice) * (twice * twice);
    path next;
    next.weight = from->weight[k] * precision * (eight * eight);
    next.re = a_re * x_re - a_im * x_im + (cross_re * e_re - cross_im * e_im) * precision;
    next.im = a_re * x_im + a_im * x_re + (cross_re * e_im + cross_im * e_re) * precision;
    next.variance = ous_max((a_re * a_re + a_im * a_im) * p + kick -
                                (cross_re * cross_re + cross_im * cross_im) * precision,
                            0.0f);
    return next;
}

OUS_INLINE float scatter(path one, float re, float im)
{
    return one.variance + ((one.re - re) * (one.re - re) + (one.im - im) * (one.im - im));
}

/* Merge the three paths into the state `to`, and return their weight. */
OUS_INLINE float merge(path a, path b, path c, const ous_switching_model *model, size_t to,
                       size_t k, belief *out, ous_lanes *weights)
{
    const float wa = weights[0][k] = a.weight * model->move[0][to][k] + LEAST_WEIGHT;
    const float wb = weights[1][k] = b.weight * model->move[1][to][k];
    const float wc = weights[2][k] = c.weight * model->move[2][to][k];
    const float weight = out->weight[k] = wa + wb + wc, inverse = 1.0f / weight;
    const float re = out->re[k] = (wa * a.re + wb * b.re + wc * c.re) * inverse;
    const float im = out->im[k] = (wa * a.im + wb * b.im + wc * c.im) * inverse;
    out->variance[k] =
        (wa * scatter(a, re, im) + wb * scatter(b, re, im) + wc * scatter(c, re, im)) * inverse;
    return weight;
}

OUS_INLINE void restart(belief *beliefs, const ous_switching_model *model)
{
    size_t j;
    memset(beliefs, 0, STATES * sizeof *beliefs);
    for (j = 0; j < STATES; j++) {
        memcpy(beliefs[j].weight, model->share[j], sizeof(ous_lanes));
        memcpy(beliefs[j].variance, model->variance[j], sizeof(ous_lanes));
    }
}

OUS_CLONES void ous_switching_filter(const float *restrict signal, const int64_t *pieces,
                                     size_t n_pieces,
                                     const ous_switching_model *restrict model,
                                     double *likelihoods, float *restrict trail)
{
    belief now[STATES];
    float last_re = 0.0f, last_im = 0.0f;
    size_t piece, n, j, k;
    for (piece = 0; piece < n_pieces; piece++, pieces += 2, likelihoods += LANES) {
        product so_far;
        begin(&so_far);
        if (piece == 0 || pieces[0] != pieces[-1]) {
            last_re = last_im = 0.0f;
            restart(now, model);
        }
        for (n = (size_t)pieces[0]; n < (size_t)pieces[1]; n++) {
            ous_lanes weights[STATES * STATES];
            for (k = 0; k < LANES; k++) {
                const observation y = observe(signal + 4 * n, last_re, last_im, model, k);
                const path a = advance(now, model, QUIET, k, y);
                const path b = advance(now + 1, model, QUIET, k, y);
                const path c = advance(now + 2, model, QUIET, k, y);
                const path d = advance(now, model, DRIVEN, k, y);
                const path e = advance(now + 1, model, DRIVEN, k, y);
                const path f = advance(now + 2, model, DRIVEN, k, y);
                const float total = merge(a, b, c, model, 0, k, now, weights) +
                                    merge(d, e, f, model, 1, k, now + 1, weights + STATES) +
                                    merge(d, e, f, model, 2, k, now + 2, weights + 2 * STATES);
                const float inverse = 1.0f / total;
                now[0].weight[k] = now[0].weight[k] * inverse + LEAST_SHARE;
                now[1].weight[k] = now[1].weight[k] * inverse + LEAST_SHARE;
                now[2].weight[k] = now[2].weight[k] * inverse + LEAST_SHARE;
                multiply(&so_far, k, total);
            }
            for (j = 0; trail && j < STATES * STATES; j++)
                trail[STATES * STATES * n + j] = weights[j][0];
            last_re = signal[4 * n];
            last_im = signal[4 * n + 1];
        }
        take_logarithm(&so_far, likelihoods);
    }
}

OUS_CLONES void ous_switching_steady(const float *restrict signal, const int64_t *pieces,
                                     size_t n_pieces,
                                     const ous_switching_model *restrict model,
                                     double *likelihoods)
{
    belief beliefs[STATES], *now = beliefs + 1;
    float last_re = 0.0f, last_im = 0.0f;
    size_t piece, n, k;
    for (piece = 0; piece < n_pieces; piece++, pieces += 2, likelihoods += LANES) {
        product so_far;
        begin(&so_far);
        if (piece == 0 || pieces[0] != pieces[-1]) {
            last_re = last_im = 0.0f;
            restart(beliefs, model);
            for (k = 0; k < LANES; k++)
                now->weight[k] = 1.0f;
        }
        for (n = (size_t)pieces[0]; n < (size_t)pieces[1]; n++) {
            for (k = 0; k < LANES; k++) {
                const observation y = observe(signal + 4 * n, last_re, last_im, model, k);
                const path next = advance(now, model, DRIVEN, k, y);
                now->re[k] = next.re;
                now->im[k] = next.im;
                now->variance[k] = next.variance;
                multiply(&so_far, k, next.weight + LEAST_WEIGHT);
            }
            last_re = signal[4 * n];
            last_im = signal[4 * n + 1];
        }
        take_logarithm(&so_far, likelihoods);
    }
}

void ous_switching_smooth(const float *trail, size_t count, float *probability)
{
    float later[STATES] = {0}, earlier[STATES], total;
    size_t n, to, from;
    for (n = count; n-- > 0;) {
        const float *paths = trail + STATES * STATES * n;
        memset(earlier, 0, sizeof earlier);
        for (to = 0, total = 0.0f; to < STATES; to++, paths += STATES) {
            const float weight = paths[0] + paths[1] + paths[2];
            if (n + 1 == count)
                later[to] = weight;
            total += later[to];
            for (from = 0; from < STATES; from++)
                earlier[from] += later[to] * (paths[from] / weight);
        }
        probability[n] = 1.0f - later[0] / total;
        for (from = 0; from < STATES; from++)
            later[from] = earlier[from] / total;
    }
}
