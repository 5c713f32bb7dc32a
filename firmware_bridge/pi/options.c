#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "pi.h"

static const char usage[] =
    "usage: ouspindles-pi --cyton PORT [options]\n"
    "       ouspindles-pi --stdin text|f32 --sfreq HZ --unit V|mV|uV [options]\n\n"
    "Follow decay, frequency and noise in a sliding window, and announce spindles.\n"
    "Results are SI. This is research software, not a medical device.\n\n"
    "  --cyton PORT          an OpenBCI Cyton, with or without Daisy\n"
    "  --stdin text|f32      a line of numbers per sample, or interleaved float32\n"
    "  --channels N          of standard input; f32 needs it\n"
    "  --band NAME|LOW-HIGH  delta, theta, alpha (default), sigma, beta, or edges in Hz\n"
    "  --window S, --step S  default: 60 and 10\n"
    "  --method NAME         contrast (default), envelope or none\n"
    "  --threshold X         of contrast; lower is sooner (default: 4.7)\n"
    "  --fit-range LOW-HIGH  frequencies to fit, in Hz\n"
    "  --format json|wire    JSON lines (default), or the wire protocol\n"
    "  --output PATH         a file to append to, or a serial port (115200 baud)\n";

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

void check_config(const ous_config *c, size_t *bytes) {
    static const char *const reasons[] = {
        "--threshold must be above 1 and at most 1e6",
        "--sfreq must be from 1 to 100,000 Hz",
        "there is no channel",
        "--band must rise, and end below half the sampling rate",
        "--fit-range must hold the band, and end below half the sampling rate",
        "--window is too short to fit a peak in this band, or over 2^30 samples",
        "--step must be at least one sample, and at least --window / 1024"};
    if (c->n_channels > DEVICE_CHANNELS)
        fail(MISUSED, "The limit is %d channels.", DEVICE_CHANNELS);
    const int status = ous_size(c, bytes);
    if (status != OUS_OK) fail(MISUSED, "At %g Hz, %s.", (double)c->sfreq, reasons[-status - 1]);
}

options parse_options(int argc, char **argv) {
    static const struct option flags[] = {
        {"cyton", 1, 0, 'c'},     {"stdin", 1, 0, 'i'},  {"sfreq", 1, 0, 'r'},
        {"channels", 1, 0, 'n'},  {"unit", 1, 0, 'u'},   {"band", 1, 0, 'b'},
        {"window", 1, 0, 'w'},    {"step", 1, 0, 's'},   {"method", 1, 0, 'm'},
        {"threshold", 1, 0, 't'}, {"format", 1, 0, 'f'}, {"fit-range", 1, 0, 'g'},
        {"output", 1, 0, 'o'},    {"help", 0, 0, 'h'},   {0, 0, 0, 0}};
    static const uint32_t methods[] = {OUS_CONTRAST, OUS_ENVELOPE, 0};
    static const double units[] = {1, 1e-3, 1e-6};
    options o = {.config = ous_default_config(0, 0)};
    ous_config *c = &o.config;
    int from_stdin = 0, key, index = 0;
    opterr = 0;
    while ((key = getopt_long(argc, argv, ":h", flags, &index)) != -1) {
        const char *flag = flags[index].name;
        switch (key) {
        case 'c': o.cyton = optarg; break;
        case 'i': o.binary = choice(flag, optarg, "text|f32"), from_stdin = 1; break;
        case 'r': c->sfreq = (float)number(flag, optarg); break;
        case 'n':
            c->n_channels = (uint32_t)strtoul(optarg, NULL, 10);
            if (c->n_channels != number(flag, optarg))
                fail(MISUSED, "--channels takes a whole number up to %d.", DEVICE_CHANNELS);
            break;
        case 'u': o.volts = units[choice(flag, optarg, "V|mV|uV")]; break;
        case 'b':
            if (o.band) fail(MISUSED, "One band can be tracked. Give --band once.");
            o.band = band(flag, optarg, &c->low, &c->high);
            break;
        case 'g': band(flag, optarg, &c->fit_low, &c->fit_high); break;
        case 'w': c->window = (float)number(flag, optarg); break;
        case 's': c->step = (float)number(flag, optarg); break;
        case 't': c->threshold = (float)number(flag, optarg); break;
        case 'm': c->options = methods[choice(flag, optarg, "contrast|envelope|none")]; break;
        case 'f': o.wire = choice(flag, optarg, "json|wire"); break;
        case 'o': o.output = optarg; break;
        case 'h': fputs(usage, stdout); exit(0);
        case ':': fail(MISUSED, "%s needs a value. See --help.", argv[optind - 1]);
        default: fail(MISUSED, "There is no option %s. See --help.", argv[optind - 1]);
        }
    }
    if (!o.band) o.band = "alpha";
    if (optind < argc) fail(MISUSED, "'%s' follows no option. See --help.", argv[optind]);
    if (from_stdin == (o.cyton != NULL)) fail(MISUSED, "Give --cyton or --stdin. See --help.");
    if (o.cyton && (c->sfreq > 0 || c->n_channels || o.volts > 0))
        fail(MISUSED, "--sfreq, --channels and --unit need --stdin.");
    if (from_stdin && !(c->sfreq > 0 && o.volts > 0))
        fail(MISUSED, "--stdin needs --sfreq and --unit.");
    if (o.binary && !c->n_channels) fail(MISUSED, "--stdin f32 needs --channels.");

    /* Refuse now what would be refused once the source answers. */
    ous_config trial = *c;
    size_t bytes;
    trial.sfreq = o.cyton ? 250 : c->sfreq;
    trial.n_channels = c->n_channels ? c->n_channels : 1;
    check_config(&trial, &bytes);
    return o;
}
