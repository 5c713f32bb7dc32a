#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "pi.h"

static const char usage[] =
    "usage: ouspindles-pi --spi DEVICE [options]\n"
    "       ouspindles-pi --cyton PORT [options]\n"
    "       ouspindles-pi --stdin text|f32 --sfreq HZ --unit V|mV|uV [options]\n\n"
    "Follow decay, frequency and noise in a sliding window, and announce spindles.\n"
    "Results are SI. This is research software, not a medical device.\n\n"
    "  --spi DEVICE          an ADS1299, as on a PiEEG: /dev/spidev0.0\n"
    "  --cyton PORT          an OpenBCI Cyton, with or without Daisy\n"
    "  --stdin text|f32      a line of numbers per sample, or interleaved float32\n"
    "  --channels N          of standard input or an ADS1299; f32 needs it\n"
    "  --invert, --no-invert flip the sign or not; by default that of a Cyton, which is upside\n"
    "                        down as shipped\n"
    "  --band NAME|LOW-HIGH  delta, theta, alpha (default), sigma, beta, or edges in Hz\n"
    "  --window S, --step S  default: 60 and 10\n"
    "  --method NAME         contrast (default), envelope or none\n"
    "  --threshold X         of contrast; lower is sooner (default: 4.7)\n"
    "  --fit-range LOW-HIGH  frequencies to fit, in Hz\n"
    "  --suppressions        announce the suppressions of anaesthesia\n"
    "  --format json|wire    JSON lines (default), or the wire protocol\n"
    "  --output PATH         a file to append to, or a serial port (115200 baud)\n"
    "  --save FOLDER         save the signal there, as BrainVision files\n\n"
    "  --pin LINE            a GPIO line that is high during spindles, or gives the pulses of\n"
    "  --trigger KEY=VALUE...  phase, latency, refractory, per_minute, channels (like 1,2),\n"
    "                        clean, max_margin, sham, delayed, delay (like 0.5-1.5), seed, pulse,\n"
    "                        is_open, target, gate, block, clicks, min_size, highpass,\n"
    "                        percentile, min_duration and sustain, as for `ouspindles stream`.\n"
    "                        The band is then sigma by default, or beta for bursts. SIGUSR1\n"
    "                        closes the gate, and SIGUSR2 opens it, or leaves it to gate=nrem.\n"
    "  --gpio CHIP           a device; by default the one with the label of a Pi's header\n\n"
    "For an ADS1299:\n"
    "  --test-signal         check it with its own square wave, and exit\n"
    "  --drdy LINE           default: 26\n"
    "  --sfreq HZ, --gain N  default: 250 and 24\n"
    "  --montage NAME        srb1 (default), srb2 (electrodes on the N inputs) or bipolar\n"
    "  --vref VOLTS          of an external reference\n"
    "  --no-bias             do not drive the bias electrode\n"
    "  --no-lead-off         do not watch the electrodes with a current of 6 nA\n";

static double number(const char *flag, const char *text) {
    char *end;
    const double value = strtod(text, &end);
    if (*end || !(value > 0 && value < 1e30))
        fail(MISUSED, "--%s takes a number above zero; got '%s'.", flag, text);
    return value;
}

/* The index of the text among words that are separated by '|'. */
static int choice(const char *flag, const char *text, const char *words) {
    const char *word = words;
    for (int index = 0; *word; index++) {
        const size_t length = strcspn(word, "|");
        if (length == strlen(text) && !strncmp(word, text, length)) return index;
        word += length + (word[length] != 0);
    }
    fail(MISUSED, "--%s takes %s; got '%s'.", flag, words, text);
}

/* Returns the name that records carry. */
static const char *band(const char *flag, const char *text, float *low, float *high) {
    static const float named[][2] = {{0.5f, 4}, {4, 8}, {8, 12}, {11, 16}, {13, 35}};
    double edges[2];
    int used = 0;
    if (sscanf(text, "%lf-%lf%n", edges, edges + 1, &used) == 2 && !text[used] &&
        strspn(text, "0123456789.-") == (size_t)used) {
        *low = (float)edges[0], *high = (float)edges[1];
    } else {
        const int index = choice(flag, text, "delta|theta|alpha|sigma|beta|LOW-HIGH");
        if (index == 5) fail(MISUSED, "--%s takes edges in Hz, like 8-12.", flag);
        *low = named[index][0], *high = named[index][1];
    }
    return text;
}

void check_settings(const options *o, const ous_config *c, size_t *bytes) {
    static const char *const reasons[] = {
        "--threshold must be above 1 and at most 1e6",
        "--sfreq must be from 1 to 100,000 Hz, and at least 50 with --suppressions",
        "there is no channel",
        "--band must rise, and end below half the sampling rate",
        "--fit-range must hold the band, and end below half the sampling rate",
        "--window is too short to fit a peak in this band, or over 2^30 samples",
        "--step must be at least one sample, and at least --window / 1024"};
    if (c->n_channels > DEVICE_CHANNELS)
        fail(MISUSED, "The limit is %d channels.", DEVICE_CHANNELS);
    const int status = ous_size(c, bytes);
    if (status != OUS_OK) fail(MISUSED, "At %g Hz, %s.", (double)c->sfreq, reasons[-status - 1]);
    check_trigger(o, c);
}

static uint32_t count(const char *flag, const char *text) {
    char *end;
    const unsigned long value = strtoul(text, &end, 10);
    if (*end || end == text || value > 100000)
        fail(MISUSED, "--%s takes a whole number; got '%s'.", flag, text);
    return (uint32_t)value;
}

/* These three each take one group of flags. */
static void take_tracking(options *o, int key, const char *flag) {
    static const uint32_t methods[] = {OUS_CONTRAST, OUS_ENVELOPE, 0};
    ous_config *c = &o->config;
    switch (key) {
    case 'b':
        if (o->band_given++) fail(MISUSED, "One band can be tracked. Give --band once.");
        o->band = band(flag, optarg, &c->low, &c->high);
        break;
    case 'g': band(flag, optarg, &c->fit_low, &c->fit_high); break;
    case 'w': c->window = (float)number(flag, optarg); break;
    case 's': c->step = (float)number(flag, optarg); break;
    case 't': c->threshold = (float)number(flag, optarg); break;
    case 'q': c->options |= OUS_SUPPRESSIONS; break;
    case 'm':
        c->options &= OUS_TRIGGER | OUS_SUPPRESSIONS;
        c->options |= methods[choice(flag, optarg, "contrast|envelope|none")];
        break;
    default: begin_trigger(o);
    }
}

static void take_converter(options *o, int key, const char *flag) {
    ads1299_config *c = &o->converter;
    switch (key) {
    case 'G': c->gain = count(flag, optarg); break;
    case 'M': c->montage = (uint32_t)choice(flag, optarg, "srb1|srb2|bipolar"); break;
    case 'V': c->vref = (float)number(flag, optarg); break;
    case 'B': c->bias = 0; break;
    default: c->lead_off = 0;
    }
}

static void take_linux(options *o, int key, const char *flag) {
    static const double units[] = {1, 1e-3, 1e-6};
    switch (key) {
    case 'c': o->cyton = optarg; break;
    case 'i': o->binary = choice(flag, optarg, "text|f32"), o->from_stdin = 1; break;
    case 'u': o->volts = units[choice(flag, optarg, "V|mV|uV")]; break;
    case 'f': o->wire = choice(flag, optarg, "json|wire"); break;
    case 'o': o->output = optarg; break;
    case 'a': o->save = optarg; break;
    case 'C': o->gpio = optarg; break;
    case 'I':
    case 'N': o->sign = key == 'I' ? -1 : 1; break;
    case 'D': o->drdy_line = count(flag, optarg); break;
    case 'P': o->pin_line = count(flag, optarg); break;
    default: o->test_signal = 1;
    }
}

static void check_source(options *o, const char *for_spi) {
    ous_config *c = &o->config;
    if (o->from_stdin + !!o->cyton + !!o->spi != 1)
        fail(MISUSED, "Give one of --spi, --cyton or --stdin. See --help.");
    if (for_spi && !o->spi) fail(MISUSED, "--%s needs --spi.", for_spi);
    if (o->cyton && (c->sfreq > 0 || c->n_channels))
        fail(MISUSED, "--sfreq and --channels need --stdin or --spi.");
    if (o->volts > 0 && !o->from_stdin) fail(MISUSED, "--unit needs --stdin.");
    if (o->from_stdin && !(c->sfreq > 0 && o->volts > 0))
        fail(MISUSED, "--stdin needs --sfreq and --unit.");
    if (o->binary && !c->n_channels) fail(MISUSED, "--stdin f32 needs --channels.");
    if (!o->spi) return;
    if (c->sfreq == 0) c->sfreq = (float)o->converter.sfreq;
    if (c->n_channels == 0) c->n_channels = o->converter.n_channels;
    o->converter.sfreq = c->sfreq <= 2000 ? (uint32_t)c->sfreq : 0;
    o->converter.n_channels = c->n_channels;
    if (ads1299_check(&o->converter) || (float)o->converter.sfreq != c->sfreq)
        fail(MISUSED, "An ADS1299 takes --sfreq 250, 500, 1000 or 2000, --gain 1, 2, 4, 6, 8, 12 "
                      "or 24, --vref up to 5.25, and up to 8 --channels.");
}

options parse_options(int argc, char **argv) {
    static const struct option flags[] = {
        {"cyton", 1, 0, 'c'},     {"stdin", 1, 0, 'i'},   {"sfreq", 1, 0, 'r'},
        {"channels", 1, 0, 'n'},  {"unit", 1, 0, 'u'},    {"band", 1, 0, 'b'},
        {"window", 1, 0, 'w'},    {"step", 1, 0, 's'},    {"method", 1, 0, 'm'},
        {"threshold", 1, 0, 't'}, {"format", 1, 0, 'f'},  {"fit-range", 1, 0, 'g'},
        {"output", 1, 0, 'o'},    {"help", 0, 0, 'h'},    {"spi", 1, 0, 'S'},
        {"gain", 1, 0, 'G'},      {"montage", 1, 0, 'M'}, {"vref", 1, 0, 'V'},
        {"no-bias", 0, 0, 'B'},   {"drdy", 1, 0, 'D'},    {"no-lead-off", 0, 0, 'L'},
        {"gpio", 1, 0, 'C'},      {"pin", 1, 0, 'P'},     {"test-signal", 0, 0, 'X'},
        {"save", 1, 0, 'a'},      {"trigger", 0, 0, 'T'}, {"suppressions", 0, 0, 'q'},
        {"invert", 0, 0, 'I'},    {"no-invert", 0, 0, 'N'}, {0, 0, 0, 0}};
    options o = {.band = "alpha", .drdy_line = 26, .pin_line = NO_LINE,
                 .converter = ADS1299_DEFAULTS, .config = ous_default_config(0, 0),
                 .pin = {.pulse = OUS_WIRE_LONGEST_PULSE, .open = 1}};
    const char *for_spi = NULL;
    int key, last = 0, index = 0;
    opterr = 0;
    while ((key = getopt_long(argc, argv, "-:h", flags, &index)) != -1) {
        const char *flag = flags[index].name;
        if (key == 1 && last != 'T') fail(MISUSED, "'%s' follows no option. See --help.", optarg);
        if (key != 1) last = key;
        if (strchr("GMVBLDX", key)) for_spi = flag;
        if (key == 1) parse_trigger(&o, optarg);
        else if (key == 'S') o.spi = optarg;
        else if (key == 'r') o.config.sfreq = (float)number(flag, optarg);
        else if (key == 'n') number(flag, optarg), o.config.n_channels = count(flag, optarg);
        else if (strchr("bgwstmqT", key)) take_tracking(&o, key, flag), o.tracks = 1;
        else if (strchr("GMVBL", key)) take_converter(&o, key, flag);
        else if (strchr("ciufoaCDPXIN", key)) take_linux(&o, key, o.for_linux = flag);
        else if (key == 'h') fputs(usage, stdout), exit(0);
        else if (key == ':') fail(MISUSED, "%s needs a value. See --help.", argv[optind - 1]);
        else fail(MISUSED, "There is no option %s. See --help.", argv[optind - 1]);
    }
    if (optind < argc) fail(MISUSED, "'%s' follows no option. See --help.", argv[optind]);
    if (o.config.options & OUS_TRIGGER) end_trigger(&o);
    if (o.config.options & OUS_TRIGGER && !o.band_given)
        o.band = band("band", o.pin.protocol.target == OUS_TARGET_BURST ? "beta" : "sigma",
                      &o.config.low, &o.config.high);
    if (!strcmp(o.band, "alpha")) o.config.options |= OUS_FOLLOW_ALPHA;
    check_source(&o, for_spi);
    if (o.sign == 0) o.sign = o.cyton ? -1 : 1;

    /* Refuse now what would be refused once the source answers. */
    ous_config trial = o.config;
    size_t bytes;
    if (o.cyton) trial.sfreq = 250;
    if (trial.n_channels == 0) trial.n_channels = o.last_channel ? o.last_channel : 1;
    check_settings(&o, &trial, &bytes);
    return o;
}
