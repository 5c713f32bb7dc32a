/* Messages as JSON lines or as frames. Each is one write, so a kill cuts none short. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "pi.h"

static const options *given;
static int file = STDOUT_FILENO;
static double sfreq;
static char line[1024];
static size_t used;

void open_output(const options *o) {
    given = o;
    if (o->output) {
        /* Not blocking, or a port would wait for its carrier. */
        file = open(o->output, O_WRONLY | O_CREAT | O_APPEND | O_NOCTTY | O_NONBLOCK, 0666);
        if (file < 0 && errno == ENXIO) file = open(o->output, O_WRONLY); /* a named pipe */
        if (file < 0 || (isatty(file) && !make_raw(file)) || fcntl(file, F_SETFL, O_APPEND))
            fail(FAILED, "Cannot write to %s: %s.", o->output, strerror(errno));
    } else if (o->wire && isatty(file)) {
        fail(MISUSED, "A terminal would garble the wire protocol. Use --output.");
    }
}

static void put(const void *bytes, size_t length) {
    for (size_t done = 0; done < length;) {
        const ssize_t n = write(file, (const char *)bytes + done, length - done);
        if (n < 0 && errno != EINTR) {
            say("Cannot write the output: %s.", strerror(errno));
            exit(FAILED);
        }
        done += n > 0 ? (size_t)n : 0;
    }
}

__attribute__((format(printf, 1, 2))) static void add(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    used += (size_t)vsnprintf(line + used, sizeof line - used, format, arguments);
    va_end(arguments);
    if (used >= sizeof line) used = sizeof line - 1;
}

/* Nine digits give a float back exactly. */
static void add_float(const char *name, float value) {
    if (isfinite(value))
        add(",\"%s\":%.9g", name, (double)value);
    else
        add(",\"%s\":null", name);
}

static void add_time(const char *name, uint64_t samples) {
    add(",\"%s\":%.15g", name, (double)samples / sfreq);
}

static void add_head(const char *type, uint32_t channel) {
    add("{\"type\":\"%s\",\"channel\":%" PRIu32 ",\"band\":\"%s\"", type, channel, given->band);
}

/* In the words of the package's window_status. */
static const char *verdict(const ous_estimate *e) {
    static const char *const statuses[] = {"ok", "no peak", "peak outside the band",
                                           "peak too broad", "too little signal",
                                           "only a shoulder on the background",
                                           "mostly suppressed"};
    if (e->decay_low == 0) return "a steady tone, too narrow for a decay: look for interference";
    if ((double)e->decay_high > 3 * (double)e->decay)
        return "decay uncertain by over a factor of 3: lengthen the window";
    return statuses[e->status];
}

static void add_estimate(const ous_estimate *e) {
    static const struct {
        unsigned bit;
        const char *name;
    } faults[] = {{OUS_FAULT_GAP, "gap"},         {OUS_FAULT_NOT_FINITE, "not finite"},
                  {OUS_FAULT_FLAT, "flat"},       {OUS_FAULT_CLIPPED, "clipped"},
                  {OUS_FAULT_ARTEFACT, "artefact"}};
    add_head("estimate", e->channel);
    add_time("time", e->time);
#define FIELD(name) add_float(#name, e->name)
    FIELD(decay), FIELD(decay_low), FIELD(decay_high);
    FIELD(freq), FIELD(freq_low), FIELD(freq_high);
    FIELD(noise), FIELD(noise_low), FIELD(noise_high);
    FIELD(band_power), FIELD(misfit), FIELD(usable);
    add(",\"has_peak\":%s,\"status\":\"%s\",\"quality\":\"%s", e->has_peak ? "true" : "false",
        verdict(e), e->faults ? "" : "good");
    for (size_t i = 0, listed = 0; i < sizeof faults / sizeof *faults; i++)
        if (e->faults & faults[i].bit) add("%s%s", listed++ ? ", " : "", faults[i].name);
    add("\"");
}

static const char *const kinds[] = {"started", "ok", "interrupted"};

const char *suppression_type(const ous_suppression *s) {
    return s->type == OUS_ALPHA ? "alpha" : "isoelectric";
}

/* As "type" names the line, "suppression" holds the record's own. */
static void add_suppression(const ous_suppression *s) {
    add_head("suppression", s->channel);
    add(",\"suppression\":\"%s\"", suppression_type(s));
    add_time("onset", s->onset);
    add_time("duration", s->end - s->onset);
    add_time("detected_at", s->detected_at);
    add(",\"status\":\"%s\"", kinds[s->kind]);
}

static void add_spindle(const ous_spindle *s) {
    add_head(s->kind == OUS_SPINDLE_STARTED ? "onset" : "spindle", s->channel);
    add(",\"method\":\"%s\"", s->method == OUS_CONTRAST ? "contrast" : "envelope");
    add_time("onset", s->onset);
    add_time("duration", s->end - s->onset);
    add_time("peak", s->peak);
    add_float("amplitude", s->amplitude);
    add_float("freq", s->freq);
    add_time("detected_at", s->detected_at);
    add(",\"status\":\"%s\"", kinds[s->kind]);
}

static const char *const outcomes[] = {"stimulus",    "delayed",       "sham",
                                       "gate closed", "refractory",    "over the limit",
                                       "poor signal", "spindle ended", "late signal",
                                       "not NREM",    "arousal",       "no signal"};
static uint32_t withdrawn; /* why, for the decision that follows the notice */

const char *decision_condition(const ous_wire_decision *made) {
    return made->decision.outcome <= OUS_SHAM ? outcomes[made->decision.outcome] : "none";
}

const char *decision_status(const ous_wire_decision *made) {
    if (made->decision.outcome > OUS_SHAM) return outcomes[made->decision.outcome];
    return !isnan(made->late) ? "ok" : withdrawn ? outcomes[withdrawn] : "not given";
}

static double planned(const ous_wire_decision *made) {
    return (double)(made->decision.decided_at - 1) / sfreq + (double)made->decision.wait;
}

static double sent(const ous_wire_decision *made) {
    return made->decision.outcome == OUS_SHAM ? (double)NAN : planned(made) + (double)made->late;
}

double decision_time(const ous_wire_decision *made) {
    return (isnan(sent(made)) ? planned(made) : sent(made)) + (double)made->latency;
}

static void add_seconds(const char *name, double value) {
    isnan(value) ? add(",\"%s\":null", name) : add(",\"%s\":%.15g", name, value);
}

static void add_decision(const ous_wire_decision *made) {
    const ous_decision *e = &made->decision;
    add_head("decision", e->channel);
    add(",\"condition\":\"%s\",\"status\":\"%s\",\"trial\":%" PRIu32, decision_condition(made),
        decision_status(made), e->trial);
    add_time("detected_at", e->detected_at);
    add_time("decided_at", e->decided_at);
    add_seconds("planned", planned(made));
    add_seconds("sent", sent(made));
    add_seconds("time", decision_time(made));
    FIELD(phase), FIELD(phase_margin), FIELD(amplitude), FIELD(freq);
}

static void add_notice(const ous_notice *notice) {
    const int is_gate = notice->kind == OUS_JUDGED;
    add("{\"type\":\"%s\"", is_gate ? "gate" : "off");
    add_time("time", notice->at);
    if (is_gate) add(",\"is_open\":%s", notice->reason ? "false" : "true");
    if (!is_gate) add(",\"trial\":%" PRIu32, notice->trial);
    add(",\"reason\":\"%s\"", notice->reason ? outcomes[notice->reason] : is_gate ? "NREM" : "ok");
}

static void add_protocol(const ous_protocol_config *c) {
#define SETTING(name) add(",\"" #name "\":%.7g", (double)c->name)
    add(",\"target\":\"%s\",\"gate\":\"%s\"", target_names[c->target], gate_names[c->nrem]);
    add(",\"min_size\":%.7g", (double)c->threshold);
    SETTING(block), SETTING(clicks), SETTING(highpass);
    SETTING(percentile), SETTING(min_duration), SETTING(sustain);
}

static void add_trigger(const ous_trigger_config *c) {
    add(",\"trigger\":{\"seed\":%" PRIu32 ",\"per_minute\":%" PRIu32, c->seed, c->per_minute);
    add_float("phase", c->mode == OUS_AT_PHASE ? c->phase : NAN);
    SETTING(latency), SETTING(refractory), SETTING(clean), SETTING(max_margin);
    SETTING(sham), SETTING(delayed), SETTING(delay_low), SETTING(delay_high);
    if (given->config.options & OUS_PROTOCOL) add_protocol(&given->pin.protocol);
    add("}");
}

static void add_gap(const ous_wire_gap *gap) {
    add("{\"type\":\"gap\"");
    add_time("onset", gap->start);
    add_time("duration", gap->length);
    add(",\"n_samples\":%" PRIu64, gap->length);
}

/* Only the first status and the last give a line. */
static void add_status(const ous_wire_status *status) {
    const ous_config *c = &status->settings.config;
    static int described;
    if (!described) {
        described = 1;
        struct timespec now;
        clock_gettime(CLOCK_REALTIME, &now);
        add("{\"type\":\"start\",\"unix_time\":%.3f,\"n_channels\":%" PRIu32 ",\"band\":\"%s\"",
            (double)now.tv_sec + 1e-9 * (double)now.tv_nsec, c->n_channels, given->band);
        SETTING(sfreq), SETTING(low), SETTING(high), SETTING(window), SETTING(step);
        SETTING(fit_low), SETTING(fit_high), SETTING(threshold);
        if (c->options & OUS_TRIGGER) add_trigger(&given->pin.trigger);
    } else if (status->state == OUS_WIRE_IDLE) {
        add("{\"type\":\"end\"");
        add_time("time", status->count);
        add(",\"n_lost\":%" PRIu64, status->lost_samples);
    }
}

static void send_frame(uint8_t type, const void *payload, size_t length) {
    static uint32_t sequence;
    uint8_t frame[OUS_WIRE_FRAME];
    ous_wire_status status;
    if (type == OUS_WIRE_STATUS) { /* this program takes no commands */
        memcpy(&status, payload, sizeof status);
        if (status.state == OUS_WIRE_RUNNING) status.state = OUS_WIRE_FIXED;
        payload = &status;
    }
    put(frame, ous_wire_encode(frame, type, sequence++, payload, length));
}

void device_send(uint8_t type, const void *payload, size_t length) {
    if (type == OUS_WIRE_STATUS) sfreq = (double)((const ous_wire_status *)payload)->adc_sfreq;
    const ous_notice *notice = type == OUS_WIRE_NOTICE ? payload : NULL;
    if (notice && notice->kind == OUS_WITHDRAWN) withdrawn = notice->reason;
    save_message(type, payload);
    used = 0;
    if (notice && notice->kind != OUS_WITHDRAWN) add_notice(notice);
    if (type == OUS_WIRE_ESTIMATE) add_estimate(payload);
    if (type == OUS_WIRE_SPINDLE) add_spindle(payload);
    if (type == OUS_WIRE_SUPPRESSION) add_suppression(payload);
    if (type == OUS_WIRE_DECISION) add_decision(payload);
    if (type == OUS_WIRE_GAP) add_gap(payload);
    if (type == OUS_WIRE_STATUS) add_status(payload);
    if (type == OUS_WIRE_DECISION) withdrawn = 0;
    if (used > 0) add("}\n");
    given->wire ? send_frame(type, payload, length) : put(line, used);
}
