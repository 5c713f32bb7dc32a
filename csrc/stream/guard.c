#include "guard.h"

#define SUDDEN 0.04f      /* s, over which the surprise is smoothed */
#define LASTING 30.0f     /* s, over which its usual size is learned */
#define SURPRISING 12.0f   /* times the usual surprise, */
#define FROM_RHYTHM 0.2f  /* beyond this share of a rhythm's power, which it brings by waxing */
#define HUGE_SWELL 2500.0f /* times the band's usual power: more than any spindle has */
#define STILL 0.02f       /* times the usual surprise, for STILL_SECONDS */
#define STILL_SECONDS 0.06f

uint32_t ous_guard_tick(ous_guard *g, const ous_plan *plan, float squares, float power) {
    const float now = squares / (float)plan->decimation + 1e-36f;
    const int is_warm = (float)g->learned > plan->rate;
    g->surprise += ous_min(1.0f / (SUDDEN * plan->rate), 1.0f) * (now - g->surprise);
    g->learned += (float)g->learned < LASTING * plan->rate;
    /* The clipping lets a lasting change through in some tens of seconds, and no burst. */
    const float rate = 1.0f / (float)g->learned;
    g->usual += rate * ((is_warm ? ous_min(g->surprise, 4.0f * g->usual) : now) - g->usual);
    g->swell += rate * ((is_warm ? ous_min(power, 4.0f * g->swell) : power) + 1e-36f - g->swell);
    g->still = now < STILL * g->usual ? g->still + 1 : 0;
    if (g->still > 2 && (float)g->still > STILL_SECONDS * plan->rate) return OUS_HELD_NO_SIGNAL;
    const int is_odd = g->surprise > SURPRISING * g->usual + FROM_RHYTHM * power ||
                       power > HUGE_SWELL * g->swell;
    return is_warm && is_odd ? OUS_HELD_QUALITY : 0;
}
