/* For firmware without an FPU, and no part of the public interface.
 *
 * Most of the work in a spindle's record is to take the filters' gain out of its amplitude.
 * When many channels announce one at once, the pin should not wait for that. */
#ifndef OUS_DEFERRED_AMPLITUDE_H
#define OUS_DEFERRED_AMPLITUDE_H

#include "../ouspindles.h"

/* From now on the caller must pass each of the tracker's spindles to the next function. */
void ous_defer_amplitudes(ous_tracker *tracker);
void ous_complete_amplitude(const ous_tracker *tracker, ous_spindle *spindle);

#endif
