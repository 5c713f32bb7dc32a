/* The signal as BrainVision files, laid out as stream.RawWriter does it. They open however
 * the run ends. If the disk fills, saving ends and tracking goes on. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "pi.h"

#define BRIDGE 60 /* s; longer gaps are filled with zeros, which take no room on most disks */
#define COMMON "[Common Infos]\nCodepage=UTF-8\nDataFile=%s.eeg\n"

static int data = -1, markers = -1, saving;
static char name[40];
static uint32_t n_channels;
static double sfreq;
static uint64_t written, lost, n_markers; /* `lost` samples follow those written */
static float last[DEVICE_CHANNELS];

static void give_up(void) {
    say("Cannot save the signal: %s. Tracking goes on. Free some room, and start again.",
        strerror(errno));
    saving = 0;
}

/* Against a power cut. This can take long on a memory card. */
static void *keep_synced(void *unused) {
    for (;; sleep(1)) fdatasync(markers), fdatasync(data);
    return unused;
}

static int create(const char *folder, const char *extension) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s.%s", folder, name, extension);
    return open(path, O_WRONLY | O_CREAT | O_EXCL, 0666);
}

void save_open(const char *folder, const ous_config *config) {
    const time_t now = time(NULL);
    n_channels = config->n_channels, sfreq = (double)config->sfreq;
    if (mkdir(folder, 0777) && errno != EEXIST)
        fail(FAILED, "Cannot make %s: %s.", folder, strerror(errno));
    const size_t length = strftime(name, sizeof name, "%Y%m%dT%H%M%SZ", gmtime(&now));
    /* A Pi without a network can start twice at the same time of its clock. */
    for (unsigned again = 2; (data = create(folder, "eeg")) < 0 && errno == EEXIST; again++)
        snprintf(name + length, sizeof name - length, "-%u", again);
    const int header =
        data < 0 || (markers = create(folder, "vmrk")) < 0 ? -1 : create(folder, "vhdr");
    saving = header >= 0 &&
             dprintf(markers,
                     "Brain Vision Data Exchange Marker File, Version 1.0\n\n" COMMON
                     "\n[Marker Infos]\n",
                     name) > 0 &&
             dprintf(header,
                     "Brain Vision Data Exchange Header File Version 1.0\n; Written by "
                     "ouspindles-pi\n\n" COMMON
                     "MarkerFile=%s.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
                     "NumberOfChannels=%u\nSamplingInterval=%.17g\n\n"
                     "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]\n",
                     name, name, (unsigned)n_channels, 1e6 / sfreq) > 0;
    for (unsigned c = 1; saving && c <= n_channels; c++) /* volts, in the format's unit */
        saving = dprintf(header, "Ch%u=EEG %u,,1000000,µV\n", c, c) > 0;
    if (!saving || fsync(header)) fail(FAILED, "Cannot write in %s: %s.", folder, strerror(errno));
    close(header);
    spawn(keep_synced, NULL, 0);
}

static void mark(const char *kind, const char *text, uint64_t start, uint64_t length,
                 const char *rest) {
    if (saving && dprintf(markers, "Mk%" PRIu64 "=%s,%s,%" PRIu64 ",%" PRIu64 ",0%s\n", ++n_markers,
                          kind, text, start + 1, length, rest) < 0)
        give_up();
}

/* The recording's start is its first sample's time. */
static void mark_start(uint32_t n_times) {
    struct timespec now;
    char date[40];
    clock_gettime(CLOCK_REALTIME, &now);
    const double age =
        1e-6 * (double)(device_now() - device_time_of(0)) + (double)(lost + n_times - 1) / sfreq;
    const double began = (double)now.tv_sec + 1e-9 * (double)now.tv_nsec - age;
    const time_t whole = (time_t)began;
    const size_t length = strftime(date, sizeof date, ",%Y%m%d%H%M%S", gmtime(&whole));
    snprintf(date + length, sizeof date - length, "%06d", (int)(1e6 * (began - (double)whole)));
    mark("New Segment", "", 0, 1, date);
}

/* All of the rows or, on a full disk, none. */
static void append(const float *rows, uint32_t n_times) {
    const size_t row = n_channels * sizeof *rows;
    if (!saving) return;
    errno = ENOSPC; /* which a short write does not set */
    if (pwrite(data, rows, n_times * row, (off_t)(written * row)) == (ssize_t)(n_times * row)) {
        written += n_times;
    } else {
        give_up();
        if (ftruncate(data, (off_t)(written * row)))
            say("The last sample that was saved is not whole.");
    }
}

/* The marker goes first: filled samples must never pass for signal. */
static void bridge(const float *next) {
    const float *first = written ? last : next;
    mark("BAD_gap", "", written, lost, "");
    if ((double)lost > BRIDGE * sfreq) written += lost, lost = 0;
    for (uint64_t i = 1; i <= lost; i++) {
        float row[DEVICE_CHANNELS];
        for (uint32_t c = 0; c < n_channels; c++) {
            const double from = isfinite(first[c]) ? (double)first[c] : 0;
            const double to = isfinite(next[c]) ? (double)next[c] : 0;
            row[c] = (float)(from + (to - from) * (double)i / (double)(lost + 1));
        }
        append(row, 1);
    }
    lost = 0;
}

void save_rows(const float *rows, uint32_t n_times) {
    if (!saving || n_times == 0) return;
    if (n_markers == 0) mark_start(n_times);
    if (lost) bridge(rows);
    append(rows, n_times);
    memcpy(last, rows + (n_times - 1) * n_channels, n_channels * sizeof *rows);
}

static void mark_channel(const char *kind, uint32_t channel, const char *why, uint64_t start,
                         uint64_t length) {
    char text[40];
    snprintf(text, sizeof text, "EEG %u%s%s", (unsigned)channel + 1, *why ? "/" : "", why);
    mark(kind, text, start, length, "");
}

void save_message(uint8_t type, const void *payload) {
    const ous_wire_gap *gap = payload;
    const ous_spindle *spindle = payload;
    const ous_suppression *quiet = payload;
    const ous_wire_decision *made = payload;
    if (type == OUS_WIRE_GAP) {
        if (gap->length == 0 && written && !lost) mark("EDGE boundary", "", written, 0, "");
        lost += gap->length;
    } else if (type == OUS_WIRE_SPINDLE && spindle->kind != OUS_SPINDLE_STARTED) {
        mark_channel("spindle", spindle->channel, "", spindle->onset,
                     spindle->end - spindle->onset);
    } else if (type == OUS_WIRE_SUPPRESSION && quiet->kind != OUS_STARTED) {
        char text[40];
        snprintf(text, sizeof text, "%s/EEG %u", suppression_type(quiet), (unsigned)quiet->channel + 1);
        mark("suppression", text, quiet->onset, quiet->end - quiet->onset, "");
    } else if (type == OUS_WIRE_DECISION && isnan(made->late)) {
        mark_channel("withheld", made->decision.channel, decision_status(made),
                     made->decision.decided_at - 1, 0);
    } else if (type == OUS_WIRE_DECISION) {
        const uint64_t arrival = (uint64_t)(decision_time(made) * sfreq + 0.5);
        mark_channel(decision_condition(made), made->decision.channel, "", arrival, 0);
    }
}

void save_close(void) {
    if (data >= 0) fsync(markers), fsync(data);
}
