#include <poll.h>
#include <termios.h>
#include <time.h>

#include "pi.h"

int make_raw(int port) {
    struct termios mode;
    if (tcgetattr(port, &mode)) return 0;
    cfmakeraw(&mode);
    mode.c_iflag &= ~(tcflag_t)IXOFF;
    mode.c_cflag = (mode.c_cflag | CLOCAL | CREAD) & ~(tcflag_t)(CSTOPB | CRTSCTS);
    return !cfsetspeed(&mode, B115200) && !tcsetattr(port, TCSANOW, &mode);
}

double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_BOOTTIME, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* True also at the end of the file, and after an error. */
int can_read(int file, double patience) {
    struct pollfd watched = {file, POLLIN, 0};
    return poll(&watched, 1, (int)(1000 * patience)) > 0;
}
