#include "fisher_scoring.h"

#include "../dsp/spline_prior.h"

#define N OUS_PARAMETERS
#define SLOWEST_DECAY 0.2f /* per segment; a narrower line looks the same */
#define LEAST_SLACK 0.01f
#define DOUBT 3.0f /* the slack rests on few bends, so its mean is this many times its mode */
/* What is left to gain, in twice the log likelihood. */
#define TRUSTED 12.0f /* under which the residuals can set the slack */
#define CONVERGED 0.5f /* the last move is then made without a check */
#define NOISE 0.05f     /* a loss that rounding and the series of a line can cause */

/* Bins are correlated over two of the segment's own resolution. */
static float independence(const ous_plan *plan) {
    return 0.5f * plan->spacing * ous_plan_segment_seconds(plan);
}

/* Overlapping Hann segments count for 1/1.056 each. */
float ous_scoring_weight(const ous_fit *fit, const ous_plan *plan) {
    return fit->segments / 1.056f * independence(plan);
}

/* The deviance of the true spectrum, with Bartlett's correction. */
static float expected(const ous_fit *fit, const ous_plan *plan) {
    return (float)plan->n_bins * independence(plan) * (1.0f + 0.18f / fit->segments);
}

static float per_bend(const ous_fit *fit) {
    const float spacing = fit->model.spacing;
    return 1.0f / (spacing * spacing * spacing * fit->slack);
}

/* What the background pays for bending. */
static float penalty(const ous_fit *fit, const float *p) {
    float sum = 0.0f;
    for (uint32_t j = 0; j + 2 < fit->model.splines; j++) {
        const float bend = p[j] - 2.0f * p[j + 1] + p[j + 2];
        sum += bend * bend;
    }
    return sum * per_bend(fit);
}

void ous_scoring_bounds(const ous_fit *fit, const ous_plan *plan, uint32_t j, float *low,
                        float *high) {
    const float first = ous_bin_freq(plan, 0), last = ous_bin_freq(plan, plan->n_bins - 1);
    const float margin = 0.25f * (plan->config.high - plan->config.low);
    const uint32_t rank = j - fit->model.splines;
    *low = -30.0f;
    *high = 30.0f;
    if (rank % 3 == OUS_LOG_DECAY) { /* up to a peak half as wide as the range */
        *low = ous_log(SLOWEST_DECAY / ous_plan_segment_seconds(plan));
        *high = ous_log(0.5f * OUS_PI * (last - first));
    } else if (rank == OUS_FREQ) {
        *low = ous_max(plan->sought[0] - margin, 0.5f * plan->sought[0]);
        *high = plan->sought[1] + margin;
    } else if (rank % 3 == OUS_FREQ) { /* the second focus may be any neighbour */
        *low = 0.9f * first;
        *high = 1.1f * last;
    }
}

/* Replace v, which is zero before `from`, by the solution of L x = v. Returns |x|^2. */
static float whiten(const ous_equations *q, uint32_t from, uint32_t to, float *v) {
    float length = 0.0f;
    const float *entry = q->root + OUS_TRIANGLE(from), *const first = v + from;
    for (float *x = v + from; x != v + to; x++) {
        float rest = *x;
        entry += from;
        for (const float *known = first; known != x;) rest -= *entry++ * *known++;
        *x = rest *= *entry++;
        length += rest * rest;
    }
    return length;
}

/* Replace v by the solution of (L transposed) x = v. */
static void unwhiten(const ous_equations *q, float *v) {
    for (uint32_t j = q->count; j-- > 0;) {
        const float *row = q->root + OUS_TRIANGLE(j), x = v[j] *= row[j];
        for (float *rest = v; rest != v + j;) *rest++ -= *row++ * x;
    }
}

/* Solve for the move, from the sums that stand in the terms. */
static void solve(ous_fit *fit, const ous_plan *plan, const ous_terms *t, ous_equations *q) {
    const uint32_t splines = fit->model.splines, count = splines + 3u * fit->model.foci;
    const float w = ous_scoring_weight(fit, plan) / fit->dispersion;
    const float price = per_bend(fit), *p = fit->best;
    float *move = fit->move, low, high;
    q->count = count;
    for (uint32_t j = 0; j < count; j++) move[j] = w * t->rest.sums.score[j];
    for (uint32_t j = 0; j < OUS_TRIANGLE(count); j++)
        q->root[j] = w * t->rest.sums.information[j];
    for (uint32_t j = 0; j + 2 < splines; j++) {
        const float pull = price * (p[j] - 2.0f * p[j + 1] + p[j + 2]);
        float *row = q->root + OUS_TRIANGLE(j) + j;
        move[j] -= pull, move[j + 1] += 2.0f * pull, move[j + 2] -= pull;
        row[0] += price;
        row += j + 1, row[0] -= 2.0f * price, row[1] += 4.0f * price;
        row += j + 2, row[0] += price, row[1] -= 2.0f * price, row[2] += price;
    }
    for (uint32_t j = 0; j < count; j++) {
        float *row = q->root + OUS_TRIANGLE(j);
        row[j] += 0.02f; /* for what the data do not see, such as a hidden background */
        if (j >= splines) { /* hold what presses against a bound */
            ous_scoring_bounds(fit, plan, j, &low, &high);
            if (move[j] < 0.0f ? p[j] <= low : p[j] >= high) row[j] = 1e20f;
        }
        const float rest = row[j] - whiten(q, j > 3 && j < splines ? j - 3 : 0, j, row);
        row[j] = 1.0f / ous_sqrt(ous_max(rest, 1e-7f * row[j]));
    }
    q->gain = whiten(q, 0, count, move);
    unwhiten(q, move);
}

void ous_scoring_solve(ous_fit *fit, const ous_plan *plan, ous_terms *t, ous_equations *q) {
    const uint32_t count = fit->model.splines + 3u * fit->model.foci;
    ous_model_differentiate(&fit->model, plan, t, fit->move, q->root);
    memcpy(t->rest.sums.score, fit->move, sizeof fit->move);
    memcpy(t->rest.sums.information, q->root, OUS_TRIANGLE(count) * sizeof *q->root);
    solve(fit, plan, t, q);
}

/* Move the slack to MacKay's fixed point for the planned move, if that is far enough to
 * matter. Returns by how many bends the background's freedom may change. */
static float choose_slack(ous_fit *fit, const ous_plan *plan, ous_equations *q) {
    const float before = fit->slack, price = per_bend(fit);
    float v[N], freedom = 0.0f; /* the bends that the data determine */
    for (uint32_t j = 0; j + 2 < fit->model.splines; j++) {
        memset(v, 0, sizeof v);
        v[j] = v[j + 2] = 1.0f, v[j + 1] = -2.0f;
        freedom += 1.0f - price * whiten(q, j, q->count, v);
    }
    freedom = ous_max(freedom, 0.0f);
    for (uint32_t j = 0; j < fit->model.splines; j++) v[j] = fit->best[j] + fit->move[j];
    const float factor = penalty(fit, v) / (freedom + OUS_PLAINNESS / ous_scoring_weight(fit, plan));
    const float after = ous_clamp(before * factor, ous_max(0.03f * before, LEAST_SLACK),
                                  OUS_MOST_SLACK);
    if (after > 0.7f * before && after < 1.4f * before) return 0.0f;
    fit->slack = after;
    return freedom + 1e-6f;
}

float ous_scoring_misfit(const ous_fit *fit, const ous_plan *plan) {
    const float all = expected(fit, plan), spent = 3.0f + 3.0f * fit->model.foci;
    return 2.0f * ous_scoring_weight(fit, plan) * fit->cost / ous_max(all - spent, 0.25f * all);
}

/* Shorten the move until no parameter goes further than the model can be trusted. */
static void restrain(ous_fit *fit, const ous_plan *plan, uint32_t count) {
    float shrink = 1.0f;
    for (uint32_t j = 0; j < count; j++) {
        const uint32_t kind = j < fit->model.splines ? 3 : (j - fit->model.splines) % 3;
        float reach = kind == 3 ? 4.0f : kind == OUS_LOG_VARIANCE ? 1.5f : 1.0f;
        if (kind == OUS_FREQ) reach = plan->spacing + 0.3f * ous_exp(fit->best[j - 1]);
        shrink = ous_max(ous_abs(fit->move[j]) / reach, shrink);
    }
    for (uint32_t j = 0; j < count; j++) fit->move[j] /= shrink;
}

void ous_scoring_move(const ous_fit *fit, const ous_plan *plan, float *p) {
    float low = -60.0f, high = 30.0f;
    for (uint32_t j = 0; j < fit->model.splines + 3u * fit->model.foci; j++) {
        if (j >= fit->model.splines) ous_scoring_bounds(fit, plan, j, &low, &high);
        p[j] = ous_clamp(p[j] + fit->move[j], low, high);
    }
}

int ous_scoring_step(ous_fit *fit, const ous_plan *plan, int last, ous_terms *t, ous_equations *q) {
    const uint32_t count = fit->model.splines + 3u * fit->model.foci;
    float *trial = q->root;
    memcpy(trial, fit->best, sizeof fit->best);
    if (!last) ous_scoring_move(fit, plan, trial);
    const float cost = ous_model_evaluate(&fit->model, plan, trial, t);
    const float loss = 2.0f * ous_scoring_weight(fit, plan) * (cost - fit->cost) / fit->dispersion;
    if (!last && !(loss + penalty(fit, trial) - penalty(fit, fit->best) <= NOISE)) {
        for (uint32_t j = 0; j < count; j++) fit->move[j] *= 0.3f;
        return 0;
    }
    fit->cost = cost;
    memcpy(fit->best, trial, count * sizeof *trial);
    fit->dispersion = ous_max(ous_scoring_misfit(fit, plan), 1.0f);
    ous_scoring_solve(fit, plan, t, q);
    float change = 0.0f;
    if (q->gain < TRUSTED && !last && fit->slack > LEAST_SLACK) {
        change = choose_slack(fit, plan, q);
        if (change > 0.0f) solve(fit, plan, t, q);
    }
    restrain(fit, plan, count);
    return last || (change < 1.5f && q->gain < CONVERGED);
}

OUS_SELDOM
float ous_scoring_criterion(const ous_fit *fit, const ous_plan *plan, const ous_equations *q) {
    const uint32_t splines = fit->model.splines;
    float sum = 2.0f * ous_scoring_weight(fit, plan) * fit->cost / fit->dispersion;
    sum += penalty(fit, fit->best) + expected(fit, plan) * ous_log(fit->dispersion);
    sum += (float)(splines - 2) * ous_log(fit->slack);
    for (uint32_t j = 0; j < splines; j++) sum -= 2.0f * ous_log(q->root[OUS_TRIANGLE(j) + j]);
    return sum - ous_min(q->gain, CONVERGED);
}

float ous_scoring_error(const ous_fit *fit, const ous_equations *q, uint32_t j, uint32_t terms) {
    float v[N] = {0.0f};
    v[j] = v[j + terms - 1] = 1.0f;
    const float variance = whiten(q, j, q->count, v);
    unwhiten(q, v); /* the penalty of this is the part that the prior adds */
    return ous_sqrt(variance + (DOUBT - 1.0f) * penalty(fit, v));
}
