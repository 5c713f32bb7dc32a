/* The model is exp(level + slope u + bend u^2), with u the logarithm of frequency, plus a
 * focus as seen through the Hann window. Fisher scoring fits first the background alone,
 * then the whole from the best bump in the band. No fit starts from an earlier one, so
 * an estimate depends on nothing but its window. */
#include "stream_fit.h"

#define N OUS_PARAMETERS
enum { LEVEL, SLOPE, BEND, LOG_VARIANCE, LOG_DECAY, FREQ };
enum { GUESS, BACKGROUND, SCAN, FOCUS };
#define N_BACKGROUND 3
#define BACKGROUND_SLICES 6

#define SLOWEST_DECAY 0.2f /* per segment; a narrower line looks the same */
#define PEAK_EVIDENCE 10.0f /* twice the log likelihood ratio; 1/f gives it 1 % of the time */
#define CONVERGED 0.005f    /* log likelihood left to gain */
#define ROUGHLY 0.1f        /* the same for the background, which is only compared with */
#define Z95 1.96f

/* Gaussian priors. They matter where a strong rhythm hides the background. */
static const float prior_mean[N_BACKGROUND] = {0.0f, -1.5f, 0.0f};
static const float prior_precision[N_BACKGROUND] = {0.001f, 0.1f, 4.0f};
static const float longest_move[N - 1] = {3.0f, 3.0f, 2.0f, 1.5f, 1.0f};

/* The likelihood's terms per bin. */
typedef struct {
    float slope[N][OUS_BINS]; /* of the logarithm of the model, by parameter */
    float residual[OUS_BINS]; /* data over model, less one */
    float cost[OUS_BINS];
} terms;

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

/* The same for a with b and with c, which reads a once. */
OUS_INLINE void dot_twice(const float *a, const float *b, const float *c, uint32_t n,
                          float *with_b, float *with_c) {
    float s[4] = {0.0f}, t[4] = {0.0f};
    for (const float *end = a + n; a < end; a += 4, b += 4, c += 4)
        for (int i = 0; i < 4; i++) s[i] += a[i] * b[i], t[i] += a[i] * c[i];
    *with_b = (s[0] + s[1]) + (s[2] + s[3]);
    *with_c = (t[0] + t[1]) + (t[2] + t[3]);
}

static float total(const float *a, uint32_t n) {
    float sum = 0.0f;
    for (uint32_t i = 0; i < n; i++) sum += a[i];
    return sum;
}

static float centre(const ous_plan *plan) {
    return ous_sqrt(plan->config.low * plan->config.high);
}

static float bin_freq(const ous_plan *plan, uint32_t i) {
    return plan->bin[i] * ous_plan_bin_width(plan);
}

/* Independent periodogram values per bin. Overlapping Hann segments count for 1/1.056
 * each, and their bins are correlated over two of the segment's own resolution. */
static float weight(const ous_fit *fit, const ous_plan *plan) {
    return fit->segments * plan->spacing * ous_plan_segment_seconds(plan) / 2.11f;
}

OUS_INLINE float background(const float *p, float u) {
    return ous_exp(ous_min(p[LEVEL] + u * (p[SLOPE] + u * p[BEND]), 30.0f));
}

/* Write the focus's density and its derivatives into the last three rows.
 *
 * The expected periodogram is the Laplace transform of the window's autocorrelation at
 * the focus's pole. With z = (decay / 2 pi + i (f - freq)) T for segments of T seconds, it
 * is (variance T / pi) Re g, where r = 1 / (z^3 + z), w = (1 - exp(-2 pi z)) r / 3 pi and
 * g = r (z^2 + 2/3 - w). The mirror peak at -freq is far enough to need no window. */
OUS_INLINE void focus_terms(const ous_plan *plan, const float *p, terms *t) {
    const float seconds = ous_plan_segment_seconds(plan);
    const float width = ous_plan_bin_width(plan) * seconds, at = p[FREQ] * seconds;
    const float x = ous_exp(p[LOG_DECAY]) * seconds / OUS_TWO_PI;
    const float fade = ous_exp(-ous_min(OUS_TWO_PI * x, 30.0f));
    const float size = ous_exp(p[LOG_VARIANCE]) * seconds / OUS_PI;
    const uint32_t n = plan->n_bins;
    for (uint32_t i = 0; i < n; i++) t->cost[i] = plan->bin[i] * width;
    for (uint32_t i = 0; i < n; i++) {
        const float y = t->cost[i] - at, far = t->cost[i] + at;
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
        const float by_x = (r_re * h_re - r_im * h_im) + spread - 2.0f * mirror * mirror;
        const float by_y = (r_re * h_im + r_im * h_re) - 2.0f * far * mirror * spread;
        t->slope[LOG_VARIANCE][i] = size * (ous_max(g, 0.0f) + mirror);
        t->slope[LOG_DECAY][i] = size * x * by_x;
        t->slope[FREQ][i] = size * seconds * by_y;
    }
}

/* Fill in the terms for the first `count` parameters, and return the cost. */
OUS_CLONES
static float evaluate(const ous_fit *restrict fit, const ous_plan *restrict plan,
                      const float *restrict p, int count, terms *restrict t) {
    const uint32_t n = plan->n_bins;
    const float width = ous_plan_bin_width(plan) / centre(plan);
    if (count == N)
        focus_terms(plan, p, t);
    else
        memset(t->slope[N_BACKGROUND], 0, (N - N_BACKGROUND) * sizeof t->slope[0]);
    for (uint32_t i = 0; i < n; i++) t->cost[i] = plan->bin[i] * width;
    for (uint32_t i = 0; i < n; i++) {
        const float u = ous_log(t->cost[i]), under = background(p, u);
        const float model = under + t->slope[LOG_VARIANCE][i] + 1e-20f;
        const float inverse = 1.0f / model, ratio = fit->density[i] * inverse;
        t->slope[LEVEL][i] = under * inverse;
        t->slope[SLOPE][i] = under * inverse * u;
        t->slope[BEND][i] = under * inverse * u * u;
        t->slope[LOG_VARIANCE][i] *= inverse;
        t->slope[LOG_DECAY][i] *= inverse;
        t->slope[FREQ][i] *= inverse;
        t->residual[i] = ratio - 1.0f;
        t->cost[i] = (ratio - 1.0f) - ous_log(ratio);
    }
    float cost = weight(fit, plan) * total(t->cost, n);
    for (int j = 0; j < N_BACKGROUND; j++)
        cost += 0.5f * prior_precision[j] * (p[j] - prior_mean[j]) * (p[j] - prior_mean[j]);
    return cost;
}

/* The score, and the lower triangle of Fisher's information. */
static void differentiate(const ous_fit *fit, const ous_plan *plan, const terms *t,
                          int count, float *score, float info[N][N]) {
    const float w = weight(fit, plan);
    for (int j = 0; j < count; j++) {
        const float *row = t->slope[j];
        float *sums = info[j];
        dot_twice(row, row, t->residual, plan->n_bins, &sums[j], &score[j]);
        for (int k = 1; k < j; k += 2)
            dot_twice(row, t->slope[k - 1], t->slope[k], plan->n_bins, &sums[k - 1], &sums[k]);
        if (j % 2) sums[j - 1] = dot(row, t->slope[j - 1], plan->n_bins);
        score[j] *= w;
        for (int k = 0; k <= j; k++) sums[k] *= w;
        info[j][j] = info[j][j] * 1.00001f + (j < N_BACKGROUND ? prior_precision[j] : 1e-3f);
        if (j < N_BACKGROUND) score[j] -= prior_precision[j] * (fit->best[j] - prior_mean[j]);
    }
}

/* Cholesky's factor L, in place. */
static void factor(float a[N][N], int count) {
    for (int j = 0; j < count; j++)
        for (int k = 0; k <= j; k++) {
            float rest = a[j][k];
            for (int m = 0; m < k; m++) rest -= a[j][m] * a[k][m];
            a[j][k] = k < j ? rest / a[k][k] : ous_sqrt(ous_max(rest, 1e-7f * a[j][j]));
        }
}

/* Replace v by the solution of L x = v, and return its squared length. */
static float whiten(float l[N][N], int count, float *v) {
    float length = 0.0f;
    for (int j = 0; j < count; j++) {
        for (int k = 0; k < j; k++) v[j] -= l[j][k] * v[k];
        v[j] /= l[j][j];
        length += v[j] * v[j];
    }
    return length;
}

/* Replace v by the solution of (L transposed) x = v. */
static void unwhiten(float l[N][N], int count, float *v) {
    for (int j = count - 1; j >= 0; j--) {
        for (int k = j + 1; k < count; k++) v[j] -= l[k][j] * v[k];
        v[j] /= l[j][j];
    }
}

static void bounds(const ous_plan *plan, int j, float *low, float *high) {
    const float first = bin_freq(plan, 0), last = bin_freq(plan, plan->n_bins - 1);
    const float margin = 0.25f * (plan->config.high - plan->config.low);
    *low = -30.0f;
    *high = 30.0f;
    if (j == LOG_DECAY) { /* up to a peak half as wide as the range */
        *low = ous_log(SLOWEST_DECAY / ous_plan_segment_seconds(plan));
        *high = ous_log(0.5f * OUS_PI * (last - first));
    } else if (j == FREQ) {
        *low = ous_max(plan->config.low - margin, 0.5f * plan->config.low);
        *high = plan->config.high + margin;
    }
}

/* Set the next move from the terms at the best point. Returns the gain it promises. */
static float plan_move(ous_fit *fit, const ous_plan *plan, const terms *t, int count) {
    float info[N][N], *move = fit->move, low, high, shrink = 1.0f;
    differentiate(fit, plan, t, count, move, info);
    for (int j = LOG_DECAY; j < count; j++) { /* hold what presses against a bound */
        bounds(plan, j, &low, &high);
        if (move[j] < 0.0f ? fit->best[j] <= low : fit->best[j] >= high) info[j][j] = 1e20f;
    }
    factor(info, count);
    const float gain = 0.5f * whiten(info, count, move);
    unwhiten(info, count, move);
    for (int j = 0; j < count; j++) {
        const float reach = j == FREQ ? plan->spacing + 0.3f * ous_exp(fit->best[LOG_DECAY])
                                      : longest_move[j];
        shrink = ous_max(ous_abs(move[j]) / reach, shrink);
    }
    for (int j = 0; j < count; j++) move[j] /= shrink;
    return gain;
}

/* Try the planned move. Returns whether the fit has converged, with its terms in t. */
static int climb(ous_fit *fit, const ous_plan *plan, int count, terms *t) {
    float trial[N] = {0.0f}, low, high;
    for (int j = 0; j < count; j++) {
        bounds(plan, j, &low, &high);
        trial[j] = ous_clamp(fit->best[j] + fit->move[j], low, high);
    }
    const float cost = evaluate(fit, plan, trial, count, t);
    if (!(cost <= fit->cost + CONVERGED)) {
        for (int j = 0; j < count; j++) fit->move[j] *= 0.3f;
        return 0;
    }
    fit->cost = cost;
    memcpy(fit->best, trial, sizeof trial);
    return plan_move(fit, plan, t, count) < (count == N ? CONVERGED : ROUGHLY);
}

static void restart(ous_fit *fit, uint8_t stage) {
    memset(fit->move, 0, sizeof fit->move);
    fit->cost = 3e38f;
    fit->stage = stage;
}

/* Fit the background to the logarithm of the data, with this weight inside the band. */
static void guess_background(ous_fit *fit, const ous_plan *plan, float inside, terms *t) {
    const float width = ous_plan_bin_width(plan), middle = centre(plan);
    float info[N][N], score[N];
    for (uint32_t i = 0; i < plan->n_bins; i++) {
        const float f = plan->bin[i] * width, u = ous_log(f / middle);
        const float w = f >= plan->config.low && f <= plan->config.high ? inside : 1.0f;
        t->slope[LEVEL][i] = w;
        t->slope[SLOPE][i] = w * u;
        t->slope[BEND][i] = w * u * u;
        t->residual[i] = w * ous_log(fit->density[i]);
    }
    memset(fit->best, 0, sizeof fit->best);
    differentiate(fit, plan, t, N_BACKGROUND, score, info);
    factor(info, N_BACKGROUND);
    whiten(info, N_BACKGROUND, score);
    unwhiten(info, N_BACKGROUND, score);
    memcpy(fit->best, score, N_BACKGROUND * sizeof *score);
}

/* Start the focus on the run of bins in the band that stands out most. */
static void scan(ous_fit *fit, const ous_plan *plan, terms *t) {
    const uint32_t n = plan->n_bins;
    const float width = ous_plan_bin_width(plan), middle = centre(plan);
    float *p = fit->best, *ratio = t->residual, *under = t->cost, most = -1.0f;
    uint32_t from = 0, size = 1;
    guess_background(fit, plan, 0.3f, t);
    for (uint32_t i = 0; i < n; i++) {
        under[i] = background(p, ous_log(plan->bin[i] * width / middle)) + 1e-20f;
        ratio[i] = fit->density[i] / under[i];
    }
    /* Each pass turns sums over `run` bins into sums over twice as many. */
    for (uint32_t run = 1; 2 * run < n; run *= 2)
        for (uint32_t i = 0; i + 2 * run <= n; i++) {
            ratio[i] += ratio[i + run];
            if (plan->bin[i + run] * width < plan->config.low) continue;
            if (plan->bin[i + run - 1] * width > plan->config.high) continue;
            const float mean = ous_max(ratio[i] / (float)(2 * run), 1.0f);
            const float gain = (float)run * (mean - 1.0f - ous_log(mean));
            if (gain > most) most = gain, from = i, size = 2 * run;
        }
    float excess = 0.0f, moment = 0.0f;
    for (uint32_t i = from; i < from + size; i++) {
        const float above = ous_max(fit->density[i] - under[i], 0.1f * under[i]);
        excess += above;
        moment += above * plan->bin[i];
    }
    p[FREQ] = width * moment / excess;
    p[LOG_DECAY] = ous_log(0.4f * OUS_PI * ((float)size - 1.0f) * plan->spacing);
    p[LOG_VARIANCE] = ous_log(1.4f * excess * plan->spacing);
}

static void set_interval(float *value, float *low, float *high, float middle, float sd) {
    const float factor95 = ous_exp(ous_min(Z95 * sd, 10.0f));
    *value = middle;
    *low = middle / factor95;
    *high = middle * factor95;
}

/* Complete the estimate from the terms at the best point. */
static void conclude(ous_fit *fit, const ous_plan *plan, const terms *t) {
    ous_estimate *e = &fit->estimate;
    const float *p = fit->best, bins = (float)plan->n_bins;
    const float spent = 2.0f * N / (plan->spacing * ous_plan_segment_seconds(plan));
    const float squares = dot(t->residual, t->residual, plan->n_bins);
    float slowest, fastest, score[N], info[N][N];
    e->misfit = squares * fit->segments / 1.056f / ous_max(bins - spent, 0.25f * bins);
    bounds(plan, LOG_DECAY, &slowest, &fastest);
    /* A spectrum that the model does not explain is weaker evidence, and widens intervals. */
    const float dispersion = ous_max(e->misfit, 1.0f);
    if (!(2.0f * (fit->background_cost - fit->cost) > PEAK_EVIDENCE * dispersion))
        e->status = OUS_FIT_NO_PEAK;
    else if (p[FREQ] < plan->config.low || p[FREQ] > plan->config.high)
        e->status = OUS_FIT_OUTSIDE_BAND;
    else if (p[LOG_DECAY] >= fastest)
        e->status = OUS_FIT_TOO_BROAD;
    else
        e->status = OUS_FIT_OK;
    e->has_peak = e->status == OUS_FIT_OK;
    if (!e->has_peak) return;

    differentiate(fit, plan, t, N, score, info);
    factor(info, N);
    float by_decay[N] = {0.0f}, by_noise[N] = {0.0f}, by_freq[N] = {0.0f};
    by_decay[LOG_DECAY] = by_noise[LOG_DECAY] = by_noise[LOG_VARIANCE] = by_freq[FREQ] = 1.0f;
    const float decay = ous_exp(p[LOG_DECAY]);
    const float noise = decay * ous_exp(p[LOG_VARIANCE]) * fit->scale;
    const float margin = Z95 * ous_sqrt(dispersion * whiten(info, N, by_freq));
    set_interval(&e->decay, &e->decay_low, &e->decay_high, decay,
                 ous_sqrt(dispersion * whiten(info, N, by_decay)));
    set_interval(&e->noise, &e->noise_low, &e->noise_high, noise,
                 ous_sqrt(dispersion * whiten(info, N, by_noise)));
    if (p[LOG_DECAY] <= slowest) e->decay_low = e->noise_low = 0.0f;
    e->freq = p[FREQ];
    e->freq_low = p[FREQ] - margin;
    e->freq_high = p[FREQ] + margin;
}

/* Each bin stands for the frequencies that are nearer to it than to another. */
static float band_power(const ous_plan *plan, const float *density) {
    const float low = plan->config.low, high = plan->config.high;
    const float half = 0.5f * ous_plan_bin_width(plan);
    float power = 0.0f, from = low;
    for (uint32_t i = 0; i < plan->n_bins; i++) {
        const int last = i + 1 == plan->n_bins;
        const float border = last ? high : half * (float)(plan->bin[i] + plan->bin[i + 1]);
        const float to = ous_clamp(border, low, high);
        power += density[i] * (to - from);
        from = to;
    }
    return power;
}

void ous_fit_begin(ous_fit *fit, const ous_plan *plan, const float *sum, uint32_t count) {
    ous_estimate *e = &fit->estimate;
    const float mean = total(sum, plan->n_bins) / (float)plan->n_bins;
    e->decay = e->decay_low = e->decay_high = e->freq = e->freq_low = e->freq_high = ous_nan();
    e->noise = e->noise_low = e->noise_high = e->band_power = e->misfit = ous_nan();
    e->has_peak = 0;
    e->status = OUS_FIT_NO_SIGNAL;
    fit->stage = GUESS;
    fit->slices = 0;
    fit->segments = mean > 1e-37f && mean < 1e37f ? (float)count : 0.0f;
    if (fit->segments == 0.0f) return;
    fit->scale = mean / fit->segments;
    for (uint32_t i = 0; i < plan->n_bins; i++) fit->density[i] = sum[i] / mean + 1e-9f;
    e->band_power = band_power(plan, fit->density) * fit->scale;
}

int ous_fit_advance(ous_fit *fit, const ous_plan *plan) {
    terms t;
    if (fit->segments == 0.0f) return 1;
    fit->slices++;
    switch (fit->stage) {
    case GUESS:
        guess_background(fit, plan, 1.0f, &t);
        restart(fit, BACKGROUND);
        return 0;
    case BACKGROUND:
        if (climb(fit, plan, N_BACKGROUND, &t) || fit->slices == BACKGROUND_SLICES)
            fit->stage = SCAN;
        return 0;
    case SCAN:
        fit->background_cost = fit->cost;
        scan(fit, plan, &t);
        restart(fit, FOCUS);
        return 0;
    default:
        if (fit->slices == OUS_FIT_SLICES)
            evaluate(fit, plan, fit->best, N, &t);
        else if (!climb(fit, plan, N, &t))
            return 0;
        conclude(fit, plan, &t);
        return 1;
    }
}

ous_surround ous_fit_surround(const ous_fit *fit, const ous_plan *plan) {
    const float *p = fit->best, u = ous_log(p[FREQ] / centre(plan));
    const ous_surround surround = {background(p, u) * fit->scale,
                                   p[SLOPE] + 2.0f * u * p[BEND]};
    return surround;
}
