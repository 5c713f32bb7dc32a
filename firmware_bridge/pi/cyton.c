/* An OpenBCI Cyton on a serial port, which is opened again for as long as that takes. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <termios.h>
#include <unistd.h>

#include "pi.h"
#include "timeline.h"

#define PACKET 33   /* 0xA0, a counter, 8 counts, 6 spare bytes, and 0xC0 to 0xC6 */
#define COUNTS 24   /* bytes */
#define SILENCE 3.0 /* s */

static timeline line;

/* Send a command, and collect the answer until "$$$" follows the awaited text. */
static const char *command(int port, char letter, const char *awaited, double patience) {
    static char answer[4096];
    size_t length = 0;
    if (write(port, &letter, 1) != 1) return NULL;
    for (const double end = seconds() + patience; !stopping && seconds() < end;) {
        if (!can_read(port, 0.05)) continue;
        if (length > sizeof answer / 2) /* it was still streaming */
            memmove(answer, answer + length - 512, 512), length = 512;
        const ssize_t n = read(port, answer + length, sizeof answer - 1 - length);
        if (n <= 0) return NULL;
        for (const size_t stop = length + (size_t)n; length < stop; length++)
            if (!answer[length]) answer[length] = ' ';
        answer[length] = 0;
        const char *found = strstr(answer, awaited);
        if (found && strstr(found, "$$$")) return found;
    }
    return NULL;
}

/* Reset the board and start it. Returns what went wrong, or null. */
static const char *wake(int port, int *daisy) {
    if (!make_raw(port)) return "it is not a serial port";
    if (flock(port, LOCK_EX | LOCK_NB)) return "another program is using it";
    tcflush(port, TCIOFLUSH);
    const char *greeting = command(port, 'v', "ADS1299", SILENCE);
    if (!greeting) return "no Cyton answers; switch it on, and set the dongle to GPIO 6";
    *daisy = strstr(greeting, "On Daisy") != NULL;
    command(port, 'd', "", 1.0); /* the default settings, with a gain of 24 */
    return write(port, "b", 1) == 1 ? NULL : "it takes no command";
}

static int is_packet(const uint8_t *bytes) {
    return bytes[0] == 0xa0 && bytes[PACKET - 1] >= 0xc0 && bytes[PACKET - 1] <= 0xc6;
}

/* With a Daisy, an even packet has channels 9 to 16, and the next one has 1 to 8. */
static void take_packet(const uint8_t *packet, int daisy, int *awaited, double now) {
    static uint8_t counts[2 * COUNTS];
    const int counter = packet[1], upper = daisy && counter % 2 == 0;
    memcpy(counts + upper * COUNTS, packet + 2, COUNTS);
    if (!daisy || counter == *awaited) timeline_push(&line, counts, counter >> daisy, now);
    *awaited = upper ? counter + 1 : -1;
}

/* Read until the port breaks or falls silent, and say which. */
static const char *follow(int port, int daisy) {
    uint8_t bytes[4096];
    size_t length = 0;
    int in_step = 1, awaited = -1;
    for (double heard = seconds(); !stopping;) {
        const int ready = can_read(port, 0.2);
        const double now = seconds();
        const ssize_t n = ready ? read(port, bytes + length, sizeof bytes - length) : 0;
        if (ready && n <= 0 && !(n < 0 && errno == EAGAIN)) return "is unplugged";
        length += n > 0 ? (size_t)n : 0;
        /* After noise, counts can look like a packet, so it takes two in a row. */
        size_t at = 0;
        while (length - at >= (in_step ? PACKET : 2 * PACKET)) {
            const uint8_t *packet = bytes + at;
            in_step = is_packet(packet) && (in_step || (is_packet(packet + PACKET) &&
                                            packet[PACKET + 1] == (uint8_t)(packet[1] + 1)));
            if (in_step) take_packet(packet, daisy, &awaited, heard = now);
            at += in_step ? PACKET : 1;
        }
        memmove(bytes, bytes + at, length -= at);
        if (now - heard > SILENCE && !can_read(port, 0)) return "is silent";
    }
    return NULL;
}

/* Follow one connection to its end. Returns why there was none, or null. */
static const char *attend(device *d, const char *path, int port) {
    int daisy = 0;
    const char *problem = wake(port, &daisy);
    if (problem) return problem;
    const uint32_t n_channels = daisy ? 16 : 8;
    if (d->status.state == OUS_WIRE_IDLE) {
        line.device = d;
        line.sfreq = daisy ? 125 : 250;
        line.period = daisy ? 128 : 256;
        start((float)line.sfreq, n_channels);
    } else if (n_channels != d->status.adc_channels) {
        fail(FAILED, "The board now has %u channels. Start again.", (unsigned)n_channels);
    }
    say("Reading %u channels at %g Hz from %s%s.", (unsigned)n_channels, line.sfreq, path,
        d->adc_scale < 0 ? ", inverted" : "");
    const char *end = follow(port, daisy);
    timeline_restart(&line);
    if (end) {
        say("The Cyton on %s %s. Reconnecting.", path, end);
        device_skip(d, 0);
    }
    command(port, 's', "", 0);
    return NULL;
}

void read_cyton(device *d, const options *o) {
    for (const char *told = NULL; !stopping;) {
        const int port = open(o->cyton, O_RDWR | O_NOCTTY | O_NONBLOCK);
        const char *problem = port < 0 ? strerror(errno) : attend(d, o->cyton, port);
        if (port >= 0) close(port);
        if (problem && problem != told && !stopping) say("Waiting for %s: %s.", o->cyton, problem);
        told = problem;
        if (!stopping) usleep(500000);
    }
}
