/* For a build by hand: see stream.c. */
#include "dsp/envelope.c"
