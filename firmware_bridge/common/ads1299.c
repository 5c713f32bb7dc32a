#include "ads1299.h"

#include <string.h>

enum { RESET = 0x06, START = 0x08, STOP = 0x0a, RDATAC = 0x10, SDATAC = 0x11, RDATA = 0x12 };
enum { RREG = 0x20, WREG = 0x40 };
enum { ID, CONFIG1, CONFIG2, CONFIG3, LOFF, CH1SET };
enum { BIAS_SENSP = 0x0d, BIAS_SENSN, LOFF_SENSP, LOFF_SENSN, MISC1 = 0x15, CONFIG4 = 0x17 };
enum { TEST_AT_2_HZ = 0x11 };                                                  /* CONFIG2 */
enum { OWN_REFERENCE = 0x80, OWN_BIAS = 0x0c, BIAS_STATE = 0x01 };             /* CONFIG3 */
enum { SWITCHED_OFF = 0x80, TO_SRB2 = 0x08, SHORTED = 0x01, TEST_INPUT = 0x05 }; /* CHnSET */
enum { TO_SRB1 = 0x20, COMPARATORS = 0x02 };                         /* MISC1 and CONFIG4 */

/* In µs, with room for a clock that is 2.5 % slow. */
#define POWER_UP 250000u  /* 2^18 clocks, and the charging of VCAP1 */
#define REFERENCE 150000u /* for the internal reference to settle */
#define COMMAND 12u       /* 18 clocks after a reset; other commands need 4 */
#define POLL 100u

static const uint8_t gains[] = {1, 2, 4, 6, 8, 12, 24};

/* These two return the bits of a setting, or 7 if there are none. */
static uint32_t gain_bits(const ads1299_config *config) {
    uint32_t bits = 0;
    while (bits < 7 && gains[bits] != config->gain) bits++;
    return bits;
}

static uint32_t rate_bits(const ads1299_config *config) {
    uint32_t bits = 0;
    while (bits < 7 && 16000u >> bits != config->sfreq) bits++;
    return bits;
}

ads1299_fault ads1299_check(const ads1299_config *c) {
    const int sound = gain_bits(c) < 7 && rate_bits(c) < 7 && c->montage <= ADS1299_BIPOLAR &&
                      c->n_channels >= 1 && c->n_channels <= ADS1299_CHANNELS &&
                      c->vref >= 0.0f && c->vref <= 5.25f;
    return sound ? ADS1299_OK : ADS1299_SETTINGS;
}

float ads1299_volts_per_count(const ads1299_config *config) {
#define AT ADS1299_VOLTS_PER_COUNT
    static const float volts[] = {AT(1), AT(2), AT(4), AT(6), AT(8), AT(12), AT(24), 0.0f};
    const float size = volts[gain_bits(config)] * (config->vref > 0.0f ? config->vref / 4.5f : 1);
    return config->montage == ADS1299_SRB2 ? -size : size;
}

static void pause_for(ads1299 *chip, uint32_t microseconds) {
    chip->bus.wait(chip->bus.context, microseconds);
}

static void exchange(ads1299 *chip, uint8_t *bytes, size_t length) {
    chip->bus.transfer(chip->bus.context, bytes, length);
    pause_for(chip, COMMAND);
}

static void command(ads1299 *chip, uint8_t code) { exchange(chip, &code, 1); }

static uint32_t get(ads1299 *chip, uint32_t address) {
    uint8_t bytes[] = {(uint8_t)(RREG | address), 0, 0};
    exchange(chip, bytes, sizeof bytes);
    return bytes[2];
}

/* Returns whether the register then holds the value. */
static int set(ads1299 *chip, uint32_t address, uint32_t value) {
    uint8_t bytes[] = {(uint8_t)(WREG | address), 0, (uint8_t)value};
    exchange(chip, bytes, sizeof bytes);
    return (get(chip, address) & ~(address == CONFIG3 ? (uint32_t)BIAS_STATE : 0u)) == value;
}

static uint32_t in_use(const ads1299_config *config) { return (1u << config->n_channels) - 1; }

/* The test signal is measured with nothing connected to the electrodes. */
static ads1299_fault set_up(ads1299 *chip, int test) {
    const ads1299_config *c = &chip->config;
    const uint32_t positive = test || c->montage == ADS1299_SRB2 ? 0 : in_use(c);
    const uint32_t negative = test || c->montage == ADS1299_SRB1 ? 0 : in_use(c);
    const uint32_t input = test ? TEST_INPUT : c->montage == ADS1299_SRB2 ? TO_SRB2 : 0;
    const uint32_t values[][2] = {
        {CONFIG1, 0x90 | rate_bits(c)},
        {CONFIG2, 0xc0u | (test ? TEST_AT_2_HZ : 0)},
        {CONFIG3, 0x60u | (c->vref > 0.0f ? 0 : OWN_REFERENCE) | (c->bias && !test ? OWN_BIAS : 0)},
        {LOFF, 0}, /* a steady 6 nA, and thresholds at 5 and 95 % of the supply */
        {BIAS_SENSP, c->bias ? positive : 0},
        {BIAS_SENSN, c->bias ? negative : 0},
        {LOFF_SENSP, c->lead_off ? positive : 0},
        {LOFF_SENSN, c->lead_off ? negative : 0},
        {MISC1, positive && !negative ? TO_SRB1 : 0},
        {CONFIG4, c->lead_off ? COMPARATORS : 0}};
    int held = 1;
    for (size_t i = 0; i < sizeof values / sizeof *values; i++)
        held &= set(chip, values[i][0], values[i][1]);
    for (uint32_t i = 0; i < chip->n_inputs; i++)
        held &= set(chip, CH1SET + i,
                    i < c->n_channels ? gain_bits(c) << 4 | input : SWITCHED_OFF | SHORTED);
    return held ? ADS1299_OK : ADS1299_READ_BACK;
}

ads1299_fault ads1299_open(ads1299 *chip) {
    if (ads1299_check(&chip->config)) return ADS1299_SETTINGS;
    pause_for(chip, POWER_UP);
    command(chip, SDATAC); /* while it streams, it takes no other command */
    command(chip, RESET);
    ads1299_stop(chip); /* and a reset leaves it streaming */
    const uint32_t id = get(chip, ID);
    if (id == 0 || id == 0xff) return ADS1299_ABSENT;
    if ((id & 0x1c) != 0x1c || (id & 3) == 3) return ADS1299_STRANGER;
    chip->n_inputs = 4 + 2 * (id & 3);
    if (chip->n_inputs < chip->config.n_channels) return ADS1299_TOO_SMALL;
    const ads1299_fault fault = set_up(chip, 0);
    if (!fault) pause_for(chip, REFERENCE);
    return fault;
}

void ads1299_start(ads1299 *chip) {
    command(chip, START);
    command(chip, RDATAC);
}

void ads1299_stop(ads1299 *chip) {
    command(chip, SDATAC);
    command(chip, STOP);
}

/* The status word is 1100, then LOFF_STATP, LOFF_STATN and four pins. */
static int is_status(const uint8_t *bytes) { return bytes[0] >> 4 == 0xc; }

ads1299_fault ads1299_read(ads1299 *chip, ads1299_frame *frame) {
    const ads1299_config *c = &chip->config;
    memset(frame, 0, sizeof *frame); /* or the chip would take the bytes for commands */
    chip->bus.transfer(chip->bus.context, (uint8_t *)frame, 3 + 3 * chip->n_inputs);
    const uint32_t word =
        (uint32_t)(frame->status[0] << 16 | frame->status[1] << 8 | frame->status[2]);
    const uint32_t off = (c->montage == ADS1299_SRB2 ? 0 : word >> 12) |
                         (c->montage == ADS1299_SRB1 ? 0 : word >> 4);
    frame->lead_off = (uint8_t)(c->lead_off ? off & in_use(c) : 0);
    return is_status(frame->status) ? ADS1299_OK : ADS1299_GARBLED;
}

/* Frames are fetched by command, which a late caller cannot tear. */
static ads1299_fault measure(ads1299 *chip, int32_t *low, int32_t *high) {
    int rose = 0;
    for (uint32_t n = 0; n < chip->config.sfreq * 3 / 5; n++) {
        for (uint32_t waited = 0; !chip->bus.is_ready(chip->bus.context); waited += POLL) {
            if (waited > ADS1299_PATIENCE) return ADS1299_SILENT;
            rose = 1;
            pause_for(chip, POLL);
        }
        uint8_t bytes[4 + 3 * ADS1299_CHANNELS] = {RDATA};
        exchange(chip, bytes, 4 + 3 * chip->n_inputs);
        if (!is_status(bytes + 1)) return ADS1299_GARBLED;
        for (uint32_t c = 0; c < chip->config.n_channels; c++) {
            const uint8_t *at = bytes + 4 + 3 * c;
            const int32_t count = (int8_t)at[0] * 65536 + (at[1] << 8 | at[2]);
            if (n == 0 || count < low[c]) low[c] = count;
            if (n == 0 || count > high[c]) high[c] = count;
        }
    }
    return rose ? ADS1299_OK : ADS1299_SILENT;
}

ads1299_fault ads1299_test(ads1299 *chip, float amplitudes[ADS1299_CHANNELS]) {
    int32_t low[ADS1299_CHANNELS] = {0}, high[ADS1299_CHANNELS] = {0};
    ads1299_config own = chip->config; /* the signal is in proportion to the reference */
    own.vref = 0.0f, own.montage = ADS1299_SRB1;
    ads1299_fault fault = set_up(chip, 1);
    if (!fault) {
        command(chip, START);
        fault = measure(chip, low, high);
        command(chip, STOP);
    }
    for (uint32_t c = 0; c < ADS1299_CHANNELS; c++)
        amplitudes[c] = 0.5f * (float)(high[c] - low[c]) * ads1299_volts_per_count(&own);
    const ads1299_fault after = set_up(chip, 0);
    return fault ? fault : after;
}
