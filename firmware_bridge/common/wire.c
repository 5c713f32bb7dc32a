#include "wire.h"

#include <string.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Payloads are copied as they lie in memory, which must be little-endian."
#endif

typedef char sizes_are_as_specified[sizeof(ous_wire_settings) == 56 &&
                                    sizeof(ous_wire_status) == 128 && sizeof(ous_wire_pin) == 136 &&
                                    sizeof(ous_notice) == 16 && sizeof(ous_wire_decision) == 56 &&
                                    sizeof(ous_estimate) == 64 && sizeof(ous_spindle) == 56
                                        ? 1 : -1];

#define HEADER 6
#define CHECK 4

/* CRC-32, four bits at a time. The table is worked out by the compiler. */
#define BIT(x) ((x) >> 1 ^ ((x) & 1u ? 0xedb88320u : 0u))
#define NIBBLE(x) BIT(BIT(BIT(BIT(x))))
#define FOUR(x) NIBBLE(x), NIBBLE(x + 1u), NIBBLE(x + 2u), NIBBLE(x + 3u)

static uint32_t crc32(const uint8_t *bytes, size_t length) {
    static const uint32_t table[16] = {FOUR(0u), FOUR(4u), FOUR(8u), FOUR(12u)};
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ table[crc & 15];
        crc = crc >> 4 ^ table[crc & 15];
    }
    return ~crc;
}

size_t ous_wire_encode(uint8_t *frame, uint8_t type, uint32_t sequence, const void *payload,
                       size_t length) {
    if (length > OUS_WIRE_PAYLOAD) return 0;
    uint8_t *body = frame + 2;
    body[0] = OUS_WIRE_VERSION;
    body[1] = type;
    memcpy(body + 2, &sequence, sizeof sequence);
    if (length > 0) memcpy(body + HEADER, payload, length);
    const uint32_t crc = crc32(body, HEADER + length);
    memcpy(body + HEADER + length, &crc, CHECK);

    /* Each zero, and one put in front, becomes the distance to the next. */
    const size_t end = 2 + HEADER + length + CHECK;
    frame[0] = frame[1] = frame[end] = 0;
    for (size_t i = end - 1, next = end; i > 0; i--)
        if (frame[i] == 0) {
            frame[i] = (uint8_t)(next - i);
            next = i;
        }
    return end + 1;
}

/* Put the zeros back, and say whether the bytes are a frame of this version. */
static int restore(uint8_t *bytes, size_t length) {
    size_t at = 0;
    while (at < length) {
        const size_t distance = bytes[at];
        bytes[at] = 0;
        at += distance;
    }
    if (at != length || length < 1 + HEADER + CHECK) return 0;
    uint32_t crc;
    memcpy(&crc, bytes + length - CHECK, CHECK);
    return crc == crc32(bytes + 1, length - 1 - CHECK) && bytes[1] == OUS_WIRE_VERSION;
}

int ous_wire_parse(ous_wire_parser *parser, uint8_t byte, ous_wire_message *message) {
    const uint32_t length = parser->length;
    if (byte != 0) {
        if (length < sizeof parser->bytes) parser->bytes[length] = byte;
        if (length <= sizeof parser->bytes) parser->length++;
        return 0;
    }
    parser->length = 0;
    if (length == 0) return 0;
    if (length > sizeof parser->bytes || !restore(parser->bytes, length)) {
        parser->bad++;
        return 0;
    }
    uint32_t sequence;
    memcpy(&sequence, parser->bytes + 3, sizeof sequence);
    if (parser->synchronised) /* a number that falls means that the sender began anew */
        parser->lost += sequence < parser->expected ? sequence : sequence - parser->expected;
    parser->synchronised = 1;
    parser->expected = sequence + 1;
    message->type = parser->bytes[2];
    message->payload = parser->bytes + 1 + HEADER;
    message->length = length - (1 + HEADER + CHECK);
    return 1;
}
