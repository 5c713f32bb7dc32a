/* Version 1 of the wire protocol, which docs/protocol.md specifies.
 *
 * The payloads are the structures below and those of ouspindles.h, as they lie in the
 * memory of a little-endian processor. None holds padding. */
#ifndef OUS_WIRE_H
#define OUS_WIRE_H

#include "ouspindles.h"

#ifdef __cplusplus
extern "C" {
#endif

#define OUS_WIRE_VERSION 1
#define OUS_WIRE_PAYLOAD 240                   /* bytes, at most */
#define OUS_WIRE_FRAME (OUS_WIRE_PAYLOAD + 13) /* with both delimiters */

enum {
    OUS_WIRE_QUERY = 0x01,
    OUS_WIRE_START = 0x02, /* ous_wire_settings, and perhaps ous_wire_pin */
    OUS_WIRE_STOP = 0x03,
    OUS_WIRE_COUNTS = 0x04,   /* a uint64_t index, then big-endian 24-bit samples */
    OUS_WIRE_FLOATS = 0x05,   /* the same with floats */
    OUS_WIRE_GATE = 0x06,     /* one byte, for ous_set_gate */
    OUS_WIRE_TEST = 0x07,
    OUS_WIRE_STATUS = 0x81,   /* ous_wire_status */
    OUS_WIRE_ESTIMATE = 0x82, /* ous_estimate */
    OUS_WIRE_SPINDLE = 0x83,  /* ous_spindle */
    OUS_WIRE_GAP = 0x84,      /* ous_wire_gap */
    OUS_WIRE_DECISION = 0x85, /* ous_wire_decision */
    OUS_WIRE_TESTED = 0x86,   /* ous_wire_tested */
    OUS_WIRE_SUPPRESSION = 0x87, /* ous_suppression, unless it is a dropout */
    OUS_WIRE_NOTICE = 0x88       /* ous_notice */
};

enum { OUS_WIRE_FROM_LINK = 0, OUS_WIRE_FROM_ADC = 1 };                 /* source */
enum { OUS_WIRE_IDLE = 0, OUS_WIRE_RUNNING = 1, OUS_WIRE_FIXED = 2 };   /* state */
enum { OUS_WIRE_ERROR_SOURCE = -64 };                  /* besides those of ous_status */

typedef struct {
    ous_config config;
    float scale; /* volts per count, for OUS_WIRE_COUNTS */
    uint32_t source;
    uint32_t run; /* any number but 0 that differs from the last run's */
} ous_wire_settings;

/* With OUS_TRIGGER among the options, the pin gives a pulse for each stimulus. Without,
 * it is high while any channel has a spindle, and only the first two fields are used. */
typedef struct {
    float pulse;   /* s, of each pulse or of the longest; at most 60 */
    float timeout; /* s without a frame from the host, which stop the pin; 0 for never */
    uint32_t open; /* the gate, at first */
    ous_trigger_config trigger;
    uint8_t mask[32];
    ous_protocol_config protocol; /* with OUS_PROTOCOL; without, it may be left off */
} ous_wire_pin;

#define OUS_WIRE_PULSE 0.01f        /* s, by default */
#define OUS_WIRE_LONGEST_PULSE 3.0f /* the same without a trigger */

typedef struct {
    uint64_t count, lost_samples; /* in this run; the count includes the lost ones */
    uint64_t busy;                /* microseconds awake in this run */
    ous_wire_settings settings;   /* the last that were asked for */
    float adc_sfreq;              /* 0 without a converter */
    uint32_t adc_channels;
    uint32_t lost_frames, bad_frames; /* of those received since the reset */
    uint32_t lost_records;
    uint32_t memory, needed; /* bytes that there are for a tracker, and that it needs */
    uint32_t longest;        /* microseconds, of one piece of work in this run */
    uint32_t stack;          /* the most bytes used */
    uint16_t state;
    int16_t error; /* why the settings were refused, or 0 */
    /* Devices without a trigger end here. */
    uint32_t bad_samples; /* frames of the converter that failed their check in this run */
    uint8_t adc_fault;    /* an ads1299_fault */
    uint8_t lead_off;     /* a bit for each channel, over the last second or so */
    uint16_t timeouts;    /* how often the host's silence has stopped the pin in this run */
} ous_wire_status;

typedef struct {
    ous_decision decision;
    float late;    /* s by which a trial's output followed its time; NaN if there was none */
    float latency; /* of the trigger */
} ous_wire_decision;

typedef struct {
    float amplitudes[8]; /* volts, of the converter's test signal */
    uint32_t n_channels; /* 0 if the device has no ADS1299 */
    uint32_t adc_fault;
} ous_wire_tested;

typedef struct {
    uint64_t start, length; /* samples */
} ous_wire_gap;

typedef struct {
    const uint8_t *payload; /* not aligned, and good until the parser's next byte */
    size_t length;
    uint8_t type;
} ous_wire_message;

/* Start from all zeros. */
typedef struct {
    uint32_t lost, bad; /* missing sequence numbers, and runs of bytes that were no frame */
    uint32_t expected, synchronised, length;
    uint8_t bytes[OUS_WIRE_FRAME - 2];
} ous_wire_parser;

/* Write a frame into OUS_WIRE_FRAME bytes. Returns its length, or 0 if it is too long. */
size_t ous_wire_encode(uint8_t *frame, uint8_t type, uint32_t sequence, const void *payload,
                       size_t length);

/* Take one byte. Returns 1 if that completes a message. */
int ous_wire_parse(ous_wire_parser *parser, uint8_t byte, ous_wire_message *message);

#ifdef __cplusplus
}
#endif

#endif
