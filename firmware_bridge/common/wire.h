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
    OUS_WIRE_START = 0x02, /* ous_wire_settings */
    OUS_WIRE_STOP = 0x03,
    OUS_WIRE_COUNTS = 0x04,   /* a uint64_t index, then big-endian 24-bit samples */
    OUS_WIRE_FLOATS = 0x05,   /* the same with floats */
    OUS_WIRE_STATUS = 0x81,   /* ous_wire_status */
    OUS_WIRE_ESTIMATE = 0x82, /* ous_estimate */
    OUS_WIRE_SPINDLE = 0x83,  /* ous_spindle */
    OUS_WIRE_GAP = 0x84       /* ous_wire_gap */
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
} ous_wire_status;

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
