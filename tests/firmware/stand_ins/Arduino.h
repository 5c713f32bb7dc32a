// What the library uses of the Arduino API. arduino.cpp implements it.
#pragma once
#include <stddef.h>
#include <stdint.h>

enum { LOW, HIGH };
enum { OUTPUT = 1, INPUT_PULLUP, FALLING, MSBFIRST };
#define digitalPinToInterrupt(pin) (pin)

void pinMode(int pin, int mode);
void digitalWrite(int pin, int level);
int digitalRead(int pin);
void attachInterrupt(int interrupt, void (*handler)(), int mode);
unsigned long micros();
void delay(unsigned long milliseconds);
void delayMicroseconds(unsigned microseconds);

class Stream {
public:
    void begin(unsigned long baud);
    int available();
    int read();
    int availableForWrite();
    size_t write(uint8_t byte);
};
extern Stream Serial;

void setup();
void loop();
