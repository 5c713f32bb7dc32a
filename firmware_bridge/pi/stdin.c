/* Samples from standard input. Any that is not finite is a fault of its channel. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "pi.h"

#define BLANKS " \t\r"

static char buffer[1 << 16];
static unsigned long line_number;

static void take(device *d, const options *o, const double *values, uint32_t n) {
    float row[DEVICE_CHANNELS];
    if (d->status.state == OUS_WIRE_IDLE) start(o->config.sfreq, n);
    for (uint32_t c = 0; c < n; c++) row[c] = o->sign * (float)(values[c] * o->volts);
    device_floats(d, row);
}

static void take_line(device *d, const options *o, char *text) {
    double values[DEVICE_CHANNELS];
    uint32_t n = 0;
    if (line_number++ == 0 && !strncmp(text, "\xef\xbb\xbf", 3)) text += 3;
    text += strspn(text, BLANKS);
    if (!*text || *text == '#' || *text == '%') return;
    /* Commas and blanks are not mixed, so that decimal commas cannot pass for columns. */
    const int commas = strchr(text, ',') != NULL;
    for (char *end; *text; n++) {
        if (n == DEVICE_CHANNELS) fail(MISUSED, "The limit is %d channels.", DEVICE_CHANNELS);
        values[n] = strtod(text, &end);
        char *next = end + strspn(end, BLANKS);
        if (end == text || (*next && (commas ? *next++ != ',' : next == end)))
            fail(FAILED, "Line %lu, column %u: give numbers with decimal points, separated by "
                 "either commas or blanks.", line_number, (unsigned)n + 1);
        text = next;
    }
    const uint32_t expected = d->status.adc_channels ? d->status.adc_channels : o->config.n_channels;
    if (expected && n != expected)
        fail(FAILED, "Line %lu has %u values, not %u.", line_number, (unsigned)n, (unsigned)expected);
    take(d, o, values, n);
}

/* These two take what is whole of the buffer, and return how many bytes that was. */
static size_t take_lines(device *d, const options *o, size_t length) {
    if (memchr(buffer, 0, length)) fail(FAILED, "The input is not text. For floats: --stdin f32.");
    char *text = buffer;
    for (char *end; (end = memchr(text, '\n', (size_t)(buffer + length - text))); text = end + 1) {
        *end = 0;
        take_line(d, o, text);
    }
    return (size_t)(text - buffer);
}

static size_t take_rows(device *d, const options *o, size_t length) {
    const uint32_t n = o->config.n_channels;
    size_t at = 0;
    double values[DEVICE_CHANNELS] = {0};
    while (length - at >= n * sizeof(float)) {
        for (uint32_t c = 0; c < n; c++, at += sizeof(float)) {
            float value;
            memcpy(&value, buffer + at, sizeof value);
            values[c] = (double)value;
        }
        take(d, o, values, n);
    }
    return at;
}

void read_stdin(device *d, const options *o) {
    size_t length = 0;
    while (!stopping) {
        if (!can_read(STDIN_FILENO, 0.2)) continue;
        const ssize_t n = read(STDIN_FILENO, buffer + length, sizeof buffer - length);
        if (n < 0 && errno != EINTR && errno != EAGAIN)
            fail(FAILED, "Cannot read standard input: %s.", strerror(errno));
        if (n == 0) break;
        length += n > 0 ? (size_t)n : 0;
        const size_t taken = (o->binary ? take_rows : take_lines)(d, o, length);
        memmove(buffer, buffer + taken, length -= taken);
        if (length == sizeof buffer) fail(FAILED, "Line %lu is too long.", line_number + 1);
    }
    if (length > 0 && !stopping) say("The last row is incomplete or has no end, and was left out.");
}
