/* The streaming kernel as one unit, for a build by hand:
 * cc -Icsrc program.c csrc/stream*.c csrc/biquad.c csrc/envelope.c -lm */
#include "stream/constants.c"
#include "stream/decimation.c"
#include "stream/fisher_scoring.c"
#include "stream/kalman.c"
#include "stream/periodogram.c"
#include "stream/phase.c"
#include "stream/spindles.c"
#include "stream/suppressions.c"
#include "stream/tracker.c"
#include "stream/trigger.c"
#include "stream/whittle_terms.c"
#include "stream/window_fit.c"
