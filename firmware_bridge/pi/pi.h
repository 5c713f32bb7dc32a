/* The parts of ouspindles-pi. */
#ifndef PI_H
#define PI_H

#include <signal.h>

#include "device.h"

#define NO_LINE UINT32_MAX

typedef struct {
    const char *cyton, *spi; /* their ports; both null for standard input */
    const char *output;      /* null for standard output */
    const char *save;        /* a folder for the signal, or null */
    const char *band;        /* as it was named */
    const char *gpio;        /* the chip that has these two lines, or null for the header's */
    uint32_t drdy_line, pin_line;
    int binary, wire;   /* floats in, and frames out */
    int from_stdin, test_signal, band_given;
    double volts;       /* per unit of standard input */
    float sign;         /* -1 to invert the signal */
    uint32_t last_channel; /* the highest that the trigger names, from 1 */
    const char *for_linux; /* the last flag that was given and that a Pico does not take */
    int tracks;            /* whether any flag of the tracker or the trigger was given */
    ads1299_config converter;
    ous_config config;
    ous_wire_pin pin;
} options;

/* main.c */
extern volatile sig_atomic_t stopping;
void say(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Complete the run's records, give the reason, and exit with this code. */
void fail(int code, const char *format, ...) __attribute__((format(printf, 2, 3), noreturn));
enum { FAILED = 1, MISUSED = 2 }; /* trying again cannot cure the second */
/* Start the run, once the rate and the channels are known. */
void start(float sfreq, uint32_t n_channels);
/* Run a function in a thread of its own; an urgent one goes before others, if it may. */
void spawn(void *(*function)(void *), void *argument, int urgent);

/* options.c and trigger_options.c */
options parse_options(int argc, char **argv);
void check_settings(const options *o, const ous_config *config, size_t *bytes);
void begin_trigger(options *o);
void parse_trigger(options *o, char *text); /* one rule */
void end_trigger(options *o);
extern const char *const target_names[3], *const gate_names[2];
void check_trigger(const options *o, const ous_config *config);

/* output.c, which also has device_send */
void open_output(const options *o);
const char *suppression_type(const ous_suppression *record);
const char *decision_condition(const ous_wire_decision *made);
const char *decision_status(const ous_wire_decision *made);
double decision_time(const ous_wire_decision *made); /* s, of a trial's arrival */

/* save.c. The last three do nothing unless the first was called. */
void save_open(const char *folder, const ous_config *config);
void save_rows(const float *rows, uint32_t n_times);
void save_message(uint8_t type, const void *payload);
void save_close(void);

/* gpio.c, which also has the pin and the clock that device.h asks for */
extern uint64_t sample_time; /* of the sample in hand; 0 if it is taken to be new */
int open_line(const char *chip, uint32_t line, int is_output);
void open_pin(device *d, const options *o);

/* serial.c */
int make_raw(int port); /* at 115200 baud; 0 on failure */
double seconds(void);   /* on a clock that never jumps */
int can_read(int file, double patience);

/* These run until the input ends or `stopping` is set. */
void read_cyton(device *d, const options *o);
void read_spi(device *d, const options *o);
void read_stdin(device *d, const options *o);

/* Print the amplitudes of the ADS1299's test signal. Returns the exit code. */
int test_spi(const options *o);

#endif
