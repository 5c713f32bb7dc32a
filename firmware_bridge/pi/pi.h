/* The parts of ouspindles-pi. */
#ifndef PI_H
#define PI_H

#include <signal.h>

#include "device.h"

typedef struct {
    const char *cyton;  /* its port; null for standard input */
    const char *output; /* null for standard output */
    const char *band;   /* as it was named */
    int binary, wire;   /* floats in, and frames out */
    double volts;       /* per unit of standard input */
    ous_config config;
} options;

/* main.c */
extern volatile sig_atomic_t stopping;
void say(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Complete the run's records, give the reason, and exit with this code. */
void fail(int code, const char *format, ...) __attribute__((format(printf, 2, 3), noreturn));
enum { FAILED = 1, MISUSED = 2 }; /* trying again cannot cure the second */
/* Start the run, once the rate and the channels are known. */
void start(float sfreq, uint32_t n_channels);

/* options.c */
options parse_options(int argc, char **argv);
void check_config(const ous_config *config, size_t *bytes);

/* output.c, which also has what device.h asks of a program */
void open_output(const options *o);

/* serial.c */
int make_raw(int port); /* at 115200 baud; 0 on failure */
double seconds(void);   /* on a clock that never jumps */
int can_read(int file, double patience);

/* These run until the input ends or `stopping` is set. */
void read_cyton(device *d, const options *o);
void read_stdin(device *d, const options *o);

#endif
