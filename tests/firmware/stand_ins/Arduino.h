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

#ifdef ARDUINO_NRF52_ADAFRUIT  // whose Arduino.h brings FreeRTOS; see rtos.cpp
typedef bool *SemaphoreHandle_t;
enum { pdPASS = 1, TASK_PRIO_LOW = 1, portMAX_DELAY = -1 };
SemaphoreHandle_t xSemaphoreCreateBinary();
long xSemaphoreTake(SemaphoreHandle_t semaphore, long ticks);
long xSemaphoreGive(SemaphoreHandle_t semaphore);
long xTaskCreate(void (*task)(void *), const char *name, uint16_t words, void *argument,
                 unsigned long priority, void **handle);
#endif

// Call setup or loop as the core would.
void runInLoopTask(void (*function)());
