/* Fisher scoring fits one focus over the background of dsp/spline_prior.h, from the best
 * bump in the band. If a bump is left, it fits two. Unless the peak is beyond doubt, it
 * then fits the background alone. The marginal likelihood chooses among the three. No fit
 * starts from an earlier window's, so an estimate depends on nothing but its window. */
#include "window_fit.h"

#include "fisher_scoring.h"

enum { START, ONE_FOCUS, TWO_FOCI, RESTART, NO_FOCUS, DONE };
/* The last slice of each stage. */
static const uint8_t deadline[] = {1, 11, OUS_FIT_SLICES - 4, OUS_FIT_SLICES, OUS_FIT_SLICES};

#define FIRST_SLACK 6.0f
#define Z95 1.96f
/* These are in twice the log likelihood. */
#define PRICE 10.0f /* of a focus; a background alone pays it about 1 % of the time */
#define SECOND_PRICE 12.0f /* more, since it may lie anywhere in the range */
#define WORTH_A_FIT 7.0f  /* of a bump that one focus leaves */
#define BEYOND_DOUBT 60.0f /* Wald's statistic for a narrow peak */
/* Two foci are two peaks at this many summed half widths, or at this ratio of widths. */
#define SEPARATION 1.5f
#define PEDESTAL 5.0f
/* The spectrum must rise to a followed peak by a factor of this over its frequency. A slow
 * one must rise more, since a knee in a steep background looks like it. */
#define RISE 14.0f

static int follows(const ous_plan *plan) { return (plan->config.options & OUS_FOLLOW_ALPHA) != 0; }

static void begin_stage(ous_fit *fit, uint8_t stage, uint8_t foci) {
    memset(fit->move, 0, sizeof fit->move);
    fit->cost = 1e30f;
    fit->slack = FIRST_SLACK;
    fit->stage = stage;
    fit->model.foci = foci;
}

/* Fit the background to the logarithm of the data, with this weight inside the band. */
static void guess_background(ous_fit *fit, const ous_plan *plan, float inside, ous_terms *t,
                             ous_equations *q) {
    const float width = ous_plan_bin_width(plan);
    for (uint32_t i = 0; i < plan->n_bins; i++) {
        const float f = plan->bin[i] * width;
        t->share[i] = f >= plan->sought[0] && f <= plan->sought[1] ? inside : 1.0f;
        t->residual[i] = t->share[i] * ous_log(fit->model.density[i]);
    }
    memset(fit->best, 0, sizeof fit->best);
    fit->model.foci = 0;
    fit->dispersion = ous_scoring_weight(fit, plan) / 14.0f; /* as if the window were 60 s */
    fit->slack = 3.0f * inside * inside;
    ous_scoring_solve(fit, plan, t, q);
    memcpy(fit->best, fit->move, q->count * sizeof *fit->move);
}

/* Start a focus on the run of bins that stands out most from a model, between two
 * frequencies. Returns twice the log likelihood that raising the run would gain. */
static float scan(const ous_fit *fit, const ous_plan *plan, const float *model, float low,
                  float high, float *ratio, float *p) {
    const uint32_t n = plan->n_bins;
    const float width = ous_plan_bin_width(plan), *density = fit->model.density;
    float most = -1.0f, excess = 0.0f, moment = 0.0f;
    uint32_t from = 0, size = 1, first = 0, end = n;
    while (first + 1 < n && plan->bin[first] * width < low) first++;
    while (end > 1 && plan->bin[end - 1] * width > high) end--;
    for (uint32_t i = 0; i < n; i++) ratio[i] = density[i] / model[i];
    /* Each pass turns sums over `run` bins into sums over twice as many. */
    for (uint32_t run = 1; 2 * run < n && run <= 8; run *= 2) {
        float highest = 0.0f;
        uint32_t at = 0;
        for (uint32_t i = 0; i + 2 * run <= n; i++) {
            ratio[i] += ratio[i + run];
            if (ratio[i] > highest && i + run >= first && i + run <= end)
                highest = ratio[i], at = i;
        }
        const float mean = ous_max(highest / (float)(2 * run), 1.0f);
        const float gain = (float)run * (mean - 1.0f - ous_log(mean));
        if (gain > most) most = gain, from = at, size = 2 * run;
    }
    for (uint32_t i = from; i < from + size; i++) {
        const float above = ous_max(density[i] - model[i], 0.1f * model[i]);
        excess += above;
        moment += above * plan->bin[i];
    }
    p[OUS_FREQ] = width * moment / excess;
    p[OUS_LOG_DECAY] = ous_log(0.4f * OUS_PI * ((float)size - 1.0f) * plan->spacing);
    p[OUS_LOG_VARIANCE] = ous_log(1.4f * excess * plan->spacing);
    return 4.0f * ous_scoring_weight(fit, plan) * most;
}

static void start_one_focus(ous_fit *fit, const ous_plan *plan, ous_terms *t, ous_equations *q) {
    guess_background(fit, plan, 0.3f, t, q);
    ous_model_spline(&fit->model, fit->best, t->share);
    for (uint32_t i = 0; i < plan->n_bins; i++) t->share[i] = ous_exp(t->share[i]) + 1e-20f;
    scan(fit, plan, t->share, plan->sought[0], plan->sought[1], t->residual,
         fit->best + fit->model.splines);
    begin_stage(fit, ONE_FOCUS, 1);
}

/* Add a second focus where the first leaves a bump, and say whether there is one. */
static int start_two_foci(ous_fit *fit, const ous_plan *plan, ous_terms *t) {
    float *one = fit->best + fit->model.splines, *other = one + 3;
    for (uint32_t i = 0; i < plan->n_bins; i++)
        t->share[i] = fit->model.density[i] / ous_max(t->residual[i] + 1.0f, 1e-6f);
    if (!(scan(fit, plan, t->share, 0.0f, 1e30f, t->residual, other) > WORTH_A_FIT)) return 0;
    const float apart = other[OUS_FREQ] - one[OUS_FREQ];
    if (OUS_TWO_PI * ous_abs(apart) < 2.0f * ous_exp(one[OUS_LOG_DECAY]) &&
        other[OUS_LOG_DECAY] < one[OUS_LOG_DECAY]) { /* the first may span both */
        one[OUS_FREQ] -= apart;
        other[OUS_LOG_DECAY] = one[OUS_LOG_DECAY] -= 0.9f;
        other[OUS_LOG_VARIANCE] = one[OUS_LOG_VARIANCE] -= 0.7f;
    }
    begin_stage(fit, TWO_FOCI, 2);
    return 1;
}

static int are_two_peaks(const float *one, const float *other) {
    const float a = ous_exp(one[OUS_LOG_DECAY]), b = ous_exp(other[OUS_LOG_DECAY]);
    const float apart = OUS_TWO_PI * ous_abs(one[OUS_FREQ] - other[OUS_FREQ]);
    return apart >= SEPARATION * (a + b) || a > PEDESTAL * b || b > PEDESTAL * a;
}

/* Wald's statistic for a focus's variance, given its shape and the foci after it. */
static float wald(const ous_equations *q, uint32_t j) {
    const float inverse = q->root[OUS_TRIANGLE(j) + j];
    return 1.0f / (inverse * inverse);
}

static void set_interval(float *value, float *low, float *high, float middle, float sd) {
    const float factor95 = ous_exp(ous_min(Z95 * sd, 10.0f));
    *value = middle;
    *low = middle / factor95;
    *high = middle * factor95;
}

static void set_status(ous_estimate *e, uint8_t status) {
    e->decay = e->decay_low = e->decay_high = e->freq = e->freq_low = e->freq_high = ous_nan();
    e->noise = e->noise_low = e->noise_high = ous_nan();
    e->status = status;
    e->has_peak = status == OUS_FIT_OK;
}

static uint8_t judge(const ous_fit *fit, const ous_plan *plan, uint32_t j) {
    const float *p = fit->best + j;
    float slowest, fastest;
    ous_scoring_bounds(fit, plan, j + OUS_LOG_DECAY, &slowest, &fastest);
    if (p[OUS_FREQ] < plan->sought[0] || p[OUS_FREQ] > plan->sought[1])
        return OUS_FIT_OUTSIDE_BAND;
    return p[OUS_LOG_DECAY] >= fastest ? OUS_FIT_TOO_BROAD : OUS_FIT_OK;
}

/* The height of a focus as the window sees it, up to a factor. Zero if it is no peak. */
static float height(const ous_fit *fit, const ous_plan *plan, const ous_equations *q, uint32_t j) {
    const float *p = fit->best + j, blur = 3.0f / ous_plan_segment_seconds(plan);
    if (judge(fit, plan, j) != OUS_FIT_OK || wald(q, j) < PRICE) return 0.0f;
    return ous_exp(p[OUS_LOG_VARIANCE]) / (ous_exp(p[OUS_LOG_DECAY]) + blur);
}

/* The background at a frequency, from the straight line between its knots. */
static ous_surround surround(const ous_fit *fit, const ous_plan *plan, float hertz) {
    const float spacing = fit->model.spacing, cells = (float)(fit->model.splines - 3);
    const float at = ous_clamp(ous_log(hertz / ous_bin_freq(plan, 0)) / spacing, 0.0f, cells);
    const float *p = fit->best + 1 + (uint32_t)at, rise = p[1] - p[0];
    const float level = p[0] + rise * (at - (float)(uint32_t)at);
    const ous_surround found = {ous_exp(level) * fit->scale, rise / spacing};
    return found;
}

/* By what factor the model rises to a frequency, from its lowest point before. */
static float rise_to(const ous_fit *fit, const ous_plan *plan, const ous_terms *t, float hertz) {
    float dip = 1e30f, rise = 0.0f;
    for (uint32_t i = 0; i < plan->n_bins && ous_bin_freq(plan, i) < hertz + plan->spacing; i++) {
        const float model = fit->model.density[i] / ous_max(t->residual[i] + 1.0f, 1e-6f);
        dip = ous_min(model, dip);
        if (ous_bin_freq(plan, i) > hertz - 2.0f * plan->spacing) rise = ous_max(model / dip, rise);
    }
    return rise;
}

/* Write the band's tallest focus into the estimate. Returns whether it is beyond doubt. */
OUS_SELDOM
static int conclude(ous_fit *fit, const ous_plan *plan, const ous_terms *t,
                    const ous_equations *q) {
    ous_estimate *e = &fit->estimate;
    uint32_t j = fit->model.splines;
    float slowest, fastest;
    if (fit->model.foci == 2 && height(fit, plan, q, j + 3) > height(fit, plan, q, j)) j += 3;
    set_status(e, judge(fit, plan, j));
    if (fit->model.foci == 2 && e->has_peak && wald(q, j) < PRICE) set_status(e, OUS_FIT_NO_PEAK);
    e->misfit = ous_scoring_misfit(fit, plan);
    if (!e->has_peak) return 0;

    const float *p = fit->best + j, decay = ous_exp(p[OUS_LOG_DECAY]);
    const float noise = decay * ous_exp(p[OUS_LOG_VARIANCE]) * fit->scale;
    const float margin = Z95 * ous_scoring_error(fit, q, j + OUS_FREQ, 1);
    /* No estimate beats one from both coordinates of the focus, free of background. */
    const float seconds = 0.5f * fit->segments * ous_plan_segment_seconds(plan);
    const float least = 1.0f / ous_sqrt(decay * seconds);
    set_interval(&e->decay, &e->decay_low, &e->decay_high, decay,
                 ous_max(ous_scoring_error(fit, q, j + OUS_LOG_DECAY, 1), least));
    set_interval(&e->noise, &e->noise_low, &e->noise_high, noise, ous_scoring_error(fit, q, j, 2));
    ous_scoring_bounds(fit, plan, j + OUS_LOG_DECAY, &slowest, &fastest);
    if (p[OUS_LOG_DECAY] <= slowest) e->decay_low = e->noise_low = 0.0f;
    e->freq = p[OUS_FREQ];
    e->freq_low = p[OUS_FREQ] - margin;
    e->freq_high = p[OUS_FREQ] + margin;
    fit->surround = surround(fit, plan, e->freq);
    if (follows(plan) && rise_to(fit, plan, t, e->freq) * e->freq < RISE) e->status = OUS_FIT_SHOULDER;
    return wald(q, j) > BEYOND_DOUBT && decay < OUS_PI * fit->model.spacing * e->freq;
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
    float mean = 0.0f, *density = fit->model.density;
    for (uint32_t i = 0; i < plan->n_bins; i++) mean += sum[i];
    mean /= (float)plan->n_bins;
    set_status(e, OUS_FIT_NO_SIGNAL);
    e->band_power = e->misfit = ous_nan();
    fit->slices = 0;
    fit->segments = mean > 1e-37f && mean < 1e37f ? (float)count : 0.0f;
    fit->stage = fit->segments > 0.0f ? START : DONE;
    if (fit->stage == DONE) return;
    if (fit->model.splines == 0) ous_model_place(&fit->model, plan);
    fit->scale = mean / fit->segments;
    for (uint32_t i = 0; i < plan->n_bins; i++) density[i] = sum[i] / mean + 1e-9f;
    e->band_power = band_power(plan, density) * fit->scale;
}

/* Weigh the model of a stage that is over against the estimate's, and go on. */
static void end_stage(ous_fit *fit, const ous_plan *plan, ous_terms *t, const ous_equations *q) {
    const float *one = fit->best + fit->model.splines;
    const float price[] = {0.0f, PRICE, PRICE + SECOND_PRICE};
    const float found = ous_scoring_criterion(fit, plan, q) + price[fit->model.foci];
    const uint8_t stage = fit->stage;
    if (stage == NO_FOCUS) {
        /* A background that itself rises to the peak has only taken its place. */
        const int is_hump = follows(plan) && rise_to(fit, plan, t, fit->estimate.freq) > 2.0f;
        if (found < fit->criterion && !is_hump) {
            set_status(&fit->estimate, OUS_FIT_NO_PEAK);
            fit->estimate.misfit = ous_scoring_misfit(fit, plan);
        }
        fit->stage = DONE;
        return;
    }
    if (q->gain < 1.0f) ous_scoring_move(fit, plan, fit->best);
    if (stage == ONE_FOCUS || (found < fit->criterion && are_two_peaks(one, one + 3))) {
        fit->criterion = found;
        fit->certain = (uint8_t)conclude(fit, plan, t, q);
    }
    if (stage == TWO_FOCI || !start_two_foci(fit, plan, t))
        fit->stage = fit->certain ? DONE : RESTART;
}

int ous_fit_advance(ous_fit *fit, const ous_plan *plan) {
    ous_terms t;
    ous_equations q;
    fit->slices++;
    if (fit->stage == START) {
        start_one_focus(fit, plan, &t, &q);
    } else if (fit->stage == RESTART) {
        guess_background(fit, plan, 1.0f, &t, &q);
        begin_stage(fit, NO_FOCUS, 0);
    } else if (fit->stage != DONE) {
        if (ous_scoring_step(fit, plan, fit->slices >= deadline[fit->stage], &t, &q))
            end_stage(fit, plan, &t, &q);
    }
    return fit->stage == DONE;
}

ous_surround ous_fit_surround(const ous_fit *fit, const ous_plan *plan) {
    (void)plan;
    return fit->surround;
}
