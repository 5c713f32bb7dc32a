/* ouspindles: follow a brain rhythm live, in memory that is fixed at the start.
 *
 * A tracker watches one frequency band on any number of channels. It fits an
 * Ornstein-Uhlenbeck focus over an aperiodic background to a sliding window, announces
 * spindles as they start, and can announce suppressions, estimate the rhythm's present
 * phase, and decide when to stimulate.
 *
 *     ous_config config = ous_default_config(250.0f, 8);
 *     ous_size(&config, &bytes);                     ask for the size,
 *     ous_init(&tracker, memory, bytes, &config);    supply the memory,
 *     ous_process(tracker, frames, n, 8, 1, &out);   and feed samples.
 *
 * The library is C99 with no heap, no globals, no I/O and no doubles, and needs only
 * memcpy, memset, sqrtf and about 3.2 KiB of stack. Its files are stream*.c, biquad.c
 * and envelope.c. Trackers share nothing, so each may have its own thread.
 * Compiled with -ffp-contract=off and without -ffast-math, it gives the same bits on
 * every IEEE 754 processor, and however the input is cut into calls.
 *
 * Samples may be in any unit in which their fluctuations lie between 1e-15 and 1e12, and
 * results are in that unit. Times are counts of samples since ous_init, skipped ones
 * included. Structures of results hold no padding, so they can be compared as bytes.
 *
 * Work per call is bounded. Samples are decimated, and each channel costs a fixed amount
 * per sample and per decimated sample, plus one 256-point FFT every half segment. A fit
 * is at most OUS_FIT_SLICES slices, each one evaluation of the model on at most 64 bins.
 * All fits run at the window's last sample, unless OUS_SPREAD_FITS is set. Then each
 * decimated sample runs at most ous_info.slices_per_tick slices, whatever the channel.
 *
 * This is research software, not a medical device. */
#ifndef OUSPINDLES_H
#define OUSPINDLES_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* cffi: begin */
#define OUS_API_VERSION 3 /* rises with each addition; nothing here changes or goes */
#define OUS_MAX_CHANNELS 4096
#define OUS_MAX_OVERLAP 1024 /* the largest ratio of window to step */
#define OUS_FIT_SLICES 24
#define OUS_MAX_PER_MINUTE 60
#define OUS_MAX_CLICKS 10
#define OUS_ALIGNMENT 8 /* of the memory given to ous_init, in bytes */

typedef enum {
    OUS_OK = 0,
    OUS_ERROR_ARGUMENT = -1,  /* a null pointer, an unknown option, a bad level or index */
    OUS_ERROR_RATE = -2,      /* sfreq is not from 1 (suppressions: 50) to 100,000 Hz */
    OUS_ERROR_CHANNELS = -3,  /* none, or more than OUS_MAX_CHANNELS */
    OUS_ERROR_BAND = -4,      /* not sfreq / 100,000 <= low < high < sfreq / 2 */
    OUS_ERROR_FIT_RANGE = -5, /* it does not hold the band, or reaches sfreq / 2 */
    OUS_ERROR_WINDOW = -6,    /* too short to resolve the fit range, or over 2^30 samples */
    OUS_ERROR_STEP = -7,      /* under one sample or window / OUS_MAX_OVERLAP, or over 2^30 */
    OUS_ERROR_MEMORY = -8,    /* too small, or not aligned */
    OUS_ERROR_TRIGGER = -9    /* a value of the trigger or the protocol is out of its range */
} ous_status;

/* Bits of ous_config.options. The first two are also values of ous_spindle.method. */
enum {
    OUS_CONTRAST = 1,    /* spindles whose power stands out from the past and the flanks */
    OUS_ENVELOPE = 2,    /* the envelope segmentation, at 1 and 3 running SD */
    OUS_PHASE = 4,       /* run the Kalman filters behind ous_get_phase */
    OUS_SPREAD_FITS = 8, /* the same estimates, up to a segment or a step later */
    OUS_TRIGGER = 16,    /* make room for ous_set_trigger */
    OUS_NO_FITS = 32,    /* the same spindles and decisions, but no FFT and no estimate */
    OUS_SUPPRESSIONS = 64, /* make room for ous_set_suppressions */
    OUS_FOLLOW_ALPHA = 128, /* seek the peak over 5-14 Hz, and not only in the band */
    OUS_PROTOCOL = 256 /* with OUS_TRIGGER, make room for ous_set_protocol. A slow band then
                          runs at the working rate of 11-16 Hz. */
};

/* Bits of ous_estimate.faults: why some of a window could not be used. */
enum {
    OUS_FAULT_NOT_FINITE = 1, /* NaN, infinite, or beyond 1e15 */
    OUS_FAULT_FLAT = 2,       /* one value for 0.25 s and 10 samples */
    OUS_FAULT_CLIPPED = 4,    /* at ous_config.rail, or piling up on an extreme */
    OUS_FAULT_ARTEFACT = 8,   /* broadband power far above that of the recent past */
    OUS_FAULT_GAP = 16        /* ous_skip */
};

/* Values of ous_estimate.status. */
enum {
    OUS_FIT_OK = 0,
    OUS_FIT_NO_PEAK = 1,      /* the background alone explains the spectrum */
    OUS_FIT_OUTSIDE_BAND = 2, /* the best peak is not in the band */
    OUS_FIT_TOO_BROAD = 3,    /* it cannot be told from the background */
    OUS_FIT_NO_SIGNAL = 4,    /* under a third of the window is usable */
    /* Only OUS_FOLLOW_ALPHA leads to the first of these, and suppressions to the second. */
    OUS_FIT_SHOULDER = 5,  /* has_peak is 1, but the spectrum does not rise to the focus */
    OUS_FIT_SUPPRESSED = 6 /* too little of the window lies between suppressions */
};

/* Values of ous_spindle.kind. Each start is followed by one record of another kind. */
enum {
    OUS_SPINDLE_STARTED = 0,
    OUS_SPINDLE_ENDED = 1,
    OUS_SPINDLE_INTERRUPTED = 2 /* ended early by a gap or a fault */
};

/* Values of ous_suppression.kind, which mean what those of a spindle do. */
enum { OUS_STARTED = 0, OUS_ENDED = 1, OUS_INTERRUPTED = 2 };

/* Values of ous_suppression.type. */
enum {
    OUS_ALPHA = 1,
    OUS_ISOELECTRIC = 2,
    OUS_DROPOUT = 3 /* no suppression: a fault, a dead line, or a monitor's ground check */
};

/* Values of ous_trigger_config.mode. */
enum { OUS_AT_ONSET = 0, OUS_AT_PHASE = 1 };

/* Values of ous_decision.outcome. Only the first two are to be output. The first three
 * are trials: they start the refractory period, and count towards the limit. */
enum {
    OUS_STIMULUS = 0,
    OUS_DELAYED = 1,         /* a stimulus whose wait includes a random delay */
    OUS_SHAM = 2,            /* timed as a stimulus */
    OUS_HELD_CLOSED = 3,     /* by ous_set_gate */
    OUS_HELD_REFRACTORY = 4, /* or another spindle is waiting for its phase */
    OUS_HELD_LIMIT = 5,
    OUS_HELD_QUALITY = 6,
    OUS_HELD_ENDED = 7, /* the spindle ended before its phase came, or was sure enough */
    OUS_HELD_LATE = 8,  /* by ous_set_delivery, its samples were over 0.25 s old */
    /* The next two need a protocol with `nrem`, and the last stands in notices only. */
    OUS_HELD_NOT_NREM = 9,
    OUS_HELD_AROUSAL = 10,
    OUS_HELD_NO_SIGNAL = 11
};

/* Values of ous_protocol_config.target. */
enum { OUS_TARGET_SPINDLE = 0, OUS_TARGET_SLOW_WAVE = 1, OUS_TARGET_BURST = 2 };

/* Values for ous_set_gate. The third overrules the gate for NREM. */
enum { OUS_GATE_CLOSED = 0, OUS_GATE_OPEN = 1, OUS_GATE_FORCED = 2 };

/* Values of ous_notice.kind. */
enum {
    OUS_WITHDRAWN = 0, /* the trial's output is still due, and must not be given */
    OUS_RELEASED = 1,  /* its sustained output must end now; the reason is 0 at the burst's end */
    OUS_JUDGED = 2     /* the verdict on sleep has changed; the reason is 0 for NREM */
};

typedef struct {
    float sfreq;             /* Hz */
    uint32_t n_channels;
    float low, high;         /* the band, in Hz */
    float window, step;      /* s; both are rounded to whole samples */
    float fit_low, fit_high; /* Hz, the fitted range; either may be 0 for the default */
    float threshold;         /* of contrast, above 1; lower is sooner and less precise */
    float rail;              /* samples of this size or more are clipped; 0 if unknown */
    uint32_t options;
} ous_config;

/* What a configuration amounts to. */
typedef struct {
    uint32_t window, step, segment; /* samples; segments overlap by half */
    uint32_t decimation;            /* calls of a multiple of this length cost least */
    uint32_t slices_per_tick;       /* see OUS_SPREAD_FITS above */
    uint32_t n_bins;
    float fit_low, fit_high; /* Hz, of the first and last bin */
} ous_info;

/* One channel's fit to the samples from time - window up to, but without, time. The
 * parameters and their 95 % intervals are NaN unless has_peak is 1. */
typedef struct {
    uint64_t time;
    float decay, decay_low, decay_high; /* 1/s; decay_low is 0 for an unresolved line */
    float freq, freq_low, freq_high;    /* Hz */
    float noise, noise_low, noise_high; /* unit^2/s */
    float band_power;                   /* unit^2, background included */
    float misfit;                       /* squared residuals over their expectation */
    float usable;                       /* share of the window's segments that were used */
    uint32_t channel;
    uint8_t has_peak;
    uint8_t status;
    uint16_t faults;
} ous_estimate;

/* A spindle, with the delay of the filters taken out of onset, peak and end. At its
 * start, peak, end, amplitude and freq describe what has been seen so far. */
typedef struct {
    uint64_t onset, peak, end;
    uint64_t detected_at; /* samples consumed when its start was announced */
    uint64_t reported_at; /* and when this record was made */
    float amplitude;      /* half of peak-to-peak in the band */
    float freq;           /* Hz */
    uint32_t channel;
    uint16_t kind;
    uint16_t method;
} ous_spindle;

/* The rhythm at the last sample. While no spindle is going on, all is NaN if the last fit
 * has no peak, and for half a second after a fault or a gap. */
typedef struct {
    float phase;        /* radians from -pi to pi; 0 at a crest, and rising */
    float phase_margin; /* the true phase is this near, 95 % of the time */
    float amplitude, amplitude_low, amplitude_high;
    float freq; /* Hz, to extrapolate with */
} ous_phase;

/* The caller's arrays. Calls append to them, in order of time. What does not fit is
 * counted as lost. Set the counts to zero once the records are read. */
typedef struct {
    ous_estimate *estimates;
    ous_spindle *spindles;
    uint32_t estimate_capacity, spindle_capacity;
    uint32_t n_estimates, n_spindles;
    uint32_t lost_estimates, lost_spindles;
} ous_output;

/* Times are in seconds, from 0 to 3600 unless a comment says otherwise. */
typedef struct {
    uint32_t mode;
    float phase;      /* as in ous_phase, at which the stimulus is to arrive; within 2 pi of 0 */
    float latency;    /* from the output to the stimulus's arrival; at most 1 */
    float lead;       /* the least wait: what the caller needs to act on a sample; at most 1 */
    float refractory; /* the least time from one trial's output to the next one's */
    float clean;      /* without a gap, a fault or an artefact on the channel; 0 for any */
    float max_margin; /* radians; aim only while phase_margin is smaller; 0 for any */
    float sham, delayed;         /* probabilities of these conditions; together at most 1 */
    float delay_low, delay_high; /* the range of the random delay */
    uint32_t per_minute;         /* trials in any 60 s, up to OUS_MAX_PER_MINUTE; 0 for any */
    uint32_t seed;               /* with a trial's number it fixes the condition and delay */
    uint32_t reserved;           /* 0 */
} ous_trigger_config;

/* What became of a spindle. The output is due `wait` seconds after the sample with the
 * index decided_at - 1 was taken. The phase is the one expected when the stimulus arrives.
 * Unless this is a trial the five floats are NaN, as are a delayed one's phase and margin. */
typedef struct {
    uint64_t decided_at;  /* samples consumed */
    uint64_t detected_at; /* as in the spindle's records */
    float wait;
    float phase, phase_margin;
    float amplitude, freq;
    uint32_t channel;
    uint32_t trial; /* trials before this decision */
    uint32_t outcome;
} ous_decision;

/* The caller's array, used as those of ous_output are. A call adds at most one decision
 * for each spindle that it announces, and one more. */
typedef struct {
    ous_decision *decisions;
    uint32_t capacity, n_decisions, lost_decisions;
    uint32_t aiming; /* 1 while a spindle waits for its phase, and any sample may decide */
} ous_decisions;

/* What to stimulate on, and when. All zeros are spindles at any time, and each field is 0
 * for its default. */
typedef struct {
    uint32_t target;    /* a slow wave needs OUS_AT_PHASE, and a burst OUS_AT_ONSET */
    uint32_t nrem;      /* 1 to stimulate in NREM alone */
    uint32_t block;     /* trials in each block of stimuli and of shams, in place of `sham` */
    uint32_t clicks;    /* on so many slow waves in a row, which count as one trial */
    float threshold;    /* a slow wave's least amplitude over that of the last 10 min: 1.15 */
    float highpass;     /* Hz, up to 1: the amplifier's, whose shift of phase is undone */
    float percentile;   /* of the envelope over the last 30 s, which a burst exceeds: 75 */
    float min_duration; /* s for which it must have done so, up to 10 */
    uint32_t sustain;   /* 1 for an output that lasts as long as the burst, and 5 s at most */
} ous_protocol_config;

/* What follows a decision, or changes the next ones. */
typedef struct {
    uint64_t at;    /* samples consumed */
    uint32_t trial; /* the latest */
    uint16_t kind;
    uint16_t reason; /* a value of ous_decision.outcome */
} ous_notice;

/* The caller's array, used as those of ous_output are. A tick adds at most two. */
typedef struct {
    ous_notice *notices;
    uint32_t capacity, n_notices, lost_notices;
} ous_notices;

/* Amplitudes are RMS, in the samples' unit. */
typedef struct {
    float isoelectric; /* the geometric mean of 2-7, 7-16 and 16-30 Hz must be under this */
    float alpha;       /* in an alpha suppression, 7-16 Hz must be under this, */
    float alpha_share; /* and under this share of its usual amplitude */
    float isoelectric_price, alpha_price; /* the evidence that starts one; the first is larger */
} ous_suppression_config;

/* Those of one channel do not overlap. A start is announced within 1.8 s of the onset,
 * and its `end` is then the present. */
typedef struct {
    uint64_t onset, end;
    uint64_t detected_at; /* samples consumed when its start was announced */
    uint32_t channel;
    uint16_t kind;
    uint16_t type;
} ous_suppression;

/* The caller's array, used as those of ous_output are. */
typedef struct {
    ous_suppression *suppressions;
    uint32_t capacity, n_suppressions, lost_suppressions;
} ous_suppressions;

typedef struct ous_tracker ous_tracker;

/* 8-12 Hz, a window of 60 s every 10 s, and contrast spindles. */
ous_config ous_default_config(float sfreq, uint32_t n_channels);

/* Check a configuration, and give the bytes that its tracker needs. */
ous_status ous_size(const ous_config *config, size_t *bytes);

/* Start a tracker in the memory, which must then stay in place. There is nothing to
 * free. To start afresh, call this again. */
ous_status ous_init(ous_tracker **tracker, void *memory, size_t bytes,
                    const ous_config *config);

/* Consume samples[t * time_stride + c * channel_stride], for n_times times t and every
 * channel c. The strides of interleaved frames are n_channels and 1. */
ous_status ous_process(ous_tracker *tracker, const float *samples, size_t n_times,
                       size_t time_stride, size_t channel_stride, ous_output *output);

/* Declare a gap of n_times samples on all channels; 0 marks a boundary, or the end of
 * the stream. No segment or spindle spans it. Pending fits are finished at once, as are
 * those of windows that end in the gap. A window that holds no sample gives no estimate.
 * The count of samples must stay below 2^62. */
ous_status ous_skip(ous_tracker *tracker, uint64_t n_times, ous_output *output);

/* Needs OUS_PHASE. */
ous_status ous_get_phase(const ous_tracker *tracker, uint32_t channel, ous_phase *phase);

/* Samples consumed or skipped. */
ous_status ous_get_count(const ous_tracker *tracker, uint64_t *count);

ous_status ous_get_info(const ous_tracker *tracker, ous_info *info);

/* At the onset, 2.5 s apart, after 2 s of clean signal, with no control condition. */
ous_trigger_config ous_default_trigger(void);

/* Start the trigger afresh, with its gate open. Needs OUS_TRIGGER. From now on each spindle
 * that is announced on a chosen channel leads to exactly one decision, which ous_process
 * or ous_skip appends to `decisions`; that must stay in place. Channel c is chosen if bit
 * c % 8 of mask[c / 8] is set, or if mask is null. The configuration and mask are copied.
 *
 * Spindles are announced only when the count of samples is a multiple of
 * ous_info.decimation. To act without delay, end calls there, and feed one sample at a time
 * while `aiming` is 1. Decisions depend on no fit, so a tracker with OUS_NO_FITS can make
 * them in an interrupt, while a second one fits the same samples at leisure. */
ous_status ous_set_trigger(ous_tracker *tracker, const ous_trigger_config *config,
                           const uint8_t *mask, ous_decisions *decisions);

/* After ous_set_trigger: say what to stimulate on. Needs OUS_PROTOCOL. A slow wave that is
 * large enough, or a burst, then leads to one decision in place of a spindle. The further
 * clicks of a trial have decisions too, with its number. The configuration is copied. */
ous_status ous_set_protocol(ous_tracker *tracker, const ous_protocol_config *config);

/* After ous_set_trigger: have notices appended to `notices`, which must stay in place. A
 * caller that waits before an output needs them, since the signal can fail meanwhile. */
ous_status ous_set_notices(ous_tracker *tracker, ous_notices *notices);

/* Open (1), close (0) or force (2) the gate. Outputs that are due are the caller's to cancel. */
ous_status ous_set_gate(ous_tracker *tracker, int open);

/* For samples that come in bunches. Say that the next n_times have come, that the last of
 * them is `age` seconds old, and that more are expected in `interval` seconds. The trigger
 * then aims from the last of them, and plans no output for a time that has passed. Its
 * decisions then do depend on how the input is cut. */
ous_status ous_set_delivery(ous_tracker *tracker, uint32_t n_times, float age, float interval);

/* For scalp EEG in volts. */
ous_suppression_config ous_default_suppressions(void);

/* Start finding suppressions on every channel. Needs OUS_SUPPRESSIONS, and must come before
 * the first sample. ous_process and ous_skip append them to `suppressions`, which must stay
 * in place. The fits leave them out. The configuration is copied. */
ous_status ous_set_suppressions(ous_tracker *tracker, const ous_suppression_config *config,
                                ous_suppressions *suppressions);
/* cffi: end */

#ifdef __cplusplus
}
#endif

#endif
