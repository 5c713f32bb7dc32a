/* A driver for Texas Instruments' ADS1299, ADS1299-6 and ADS1299-4, after the data sheet
 * SBAS499C. It has been tested against an emulated chip only.
 *
 * The chip runs from a clock of 2.048 MHz, with RESET and PWDN high and START low. Call
 * ads1299_open and ads1299_start, and then ads1299_read each time that DRDY falls. */
#ifndef ADS1299_H
#define ADS1299_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ADS1299_CHANNELS 8
#define ADS1299_TEST_VOLTS (4.5f / 2400) /* half of the test signal's peak-to-peak */
#define ADS1299_PATIENCE 500000u         /* µs without a frame, after which it is stuck */

/* With the chip's own reference of 4.5 V. */
#define ADS1299_VOLTS_PER_COUNT(gain) ((float)(4.5 / 8388607.0 / (gain)))

/* These numbers are part of the wire protocol. */
typedef enum {
    ADS1299_OK = 0,
    ADS1299_SETTINGS = 1,  /* the chip has no such rate, gain or number of channels */
    ADS1299_ABSENT = 2,    /* its identity reads as all zeros or all ones */
    ADS1299_STRANGER = 3,  /* or as that of another chip */
    ADS1299_TOO_SMALL = 4, /* it has fewer channels than were asked for */
    ADS1299_READ_BACK = 5, /* a register does not hold what was written */
    ADS1299_SILENT = 6,    /* DRDY does not fall */
    ADS1299_GARBLED = 7    /* a frame does not begin as a status word must */
} ads1299_fault;

/* What each electrode is measured against. */
typedef enum {
    ADS1299_SRB1 = 0,   /* electrodes on the P inputs, and the reference on SRB1 */
    ADS1299_SRB2 = 1,   /* electrodes on the N inputs, and the reference on SRB2 */
    ADS1299_BIPOLAR = 2 /* a pair on each channel's P and N inputs */
} ads1299_montage;

typedef struct {
    uint32_t sfreq;      /* 250, 500 and so on, up to 16,000 Hz */
    uint32_t gain;       /* 1, 2, 4, 6, 8, 12 or 24 */
    uint32_t n_channels; /* the first so many; the rest are switched off */
    uint32_t montage;
    uint32_t bias;     /* whether to drive the bias electrode */
    uint32_t lead_off; /* whether to watch the electrodes, with a steady current of 6 nA */
    float vref;        /* volts of an external reference, or 0 for the chip's own */
} ads1299_config;

#define ADS1299_DEFAULTS {250, 24, ADS1299_CHANNELS, ADS1299_SRB1, 1, 1, 0.0f}

typedef struct {
    /* Lower CS, exchange the bytes in place, wait 3 µs, and raise CS. SPI mode 1, with the
     * highest bit first, at no more than 4 MHz, so that each byte can be decoded. */
    void (*transfer)(void *context, uint8_t *bytes, size_t length);
    void (*wait)(void *context, uint32_t microseconds); /* at least so long */
    int (*is_ready)(void *context);                     /* whether DRDY is low */
    void *context;
} ads1299_bus;

/* Set the first two fields. */
typedef struct {
    ads1299_bus bus;
    ads1299_config config;
    uint32_t n_inputs; /* of this model */
} ads1299;

typedef struct {
    uint8_t status[3];
    uint8_t counts[3 * ADS1299_CHANNELS]; /* signed and big-endian */
    uint8_t lead_off;                     /* a bit for each channel whose electrode is off */
} ads1299_frame;

ads1299_fault ads1299_check(const ads1299_config *config);

/* Negative with ADS1299_SRB2, so that a positive electrode always gives positive volts. */
float ads1299_volts_per_count(const ads1299_config *config);

/* Reset, identify and set up the chip, whatever it was doing. This takes up to 0.4 s. */
ads1299_fault ads1299_open(ads1299 *chip);

void ads1299_start(ads1299 *chip);
void ads1299_stop(ads1299 *chip);

/* One transfer and no wait, so it may be called in an interrupt. */
ads1299_fault ads1299_read(ads1299 *chip, ads1299_frame *frame);

/* Measure the chip's own square wave for 0.6 s, while it is open and stopped. Each
 * channel's amplitude should be ADS1299_TEST_VOLTS. */
ads1299_fault ads1299_test(ads1299 *chip, float amplitudes[ADS1299_CHANNELS]);

#ifdef __cplusplus
}
#endif

#endif
