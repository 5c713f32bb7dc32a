/* What a protocol adds to the trigger: other targets than spindles, and the gate for NREM. */
#ifndef OUS_PROTOCOL_H
#define OUS_PROTOCOL_H

#include "bursts.h"
#include "nrem.h"
#include "slow_waves.h"
#include "trigger.h"

typedef struct {
    ous_nrem nrem;
    union {
        ous_slow slow;
        ous_burst burst;
    } target;
    float to_go; /* radians from a slow wave's phase to the one aimed at, a step ago */
} ous_protocol_channel;

typedef struct {
    ous_nrem_plan nrem;
    union {
        ous_slow_plan slow;
        ous_burst_plan burst;
    } target;
    ous_protocol_channel channels[]; /* of the tracker */
} ous_protocol;

/* Check the configuration, give it to the trigger, and start afresh. */
ous_status ous_protocol_set(ous_protocol *protocol, ous_trigger *trigger, const ous_plan *plan,
                            const ous_protocol_config *config);

/* Take in a chosen channel's samples, and then its tick, which follows `age` sound ones. */
void ous_protocol_run(ous_protocol *protocol, const ous_trigger *trigger, uint32_t channel,
                      const float *samples, size_t stride, uint32_t count);
void ous_protocol_tick(ous_protocol *protocol, ous_trigger *trigger, const ous_plan *plan,
                       const ous_candidate *now, float x, uint32_t age, int is_clean);

/* After all channels' ticks. */
void ous_protocol_judge(ous_protocol *protocol, ous_trigger *trigger, uint64_t count);

/* After a fault or a gap. */
void ous_protocol_interrupt(ous_protocol *protocol, const ous_trigger *trigger, uint32_t channel);

#endif
