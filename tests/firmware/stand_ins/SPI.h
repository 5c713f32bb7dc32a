#pragma once
#include <Arduino.h>

enum { SPI_MODE0, SPI_MODE1, SPI_MODE2, SPI_MODE3 };

struct SPISettings {
    SPISettings(uint32_t clock, int bitOrder, int dataMode)
        : hertz(clock), order(bitOrder), mode(dataMode) {}
    uint32_t hertz;
    int order, mode;
};

struct SPIClass {
    void begin();
    void beginTransaction(SPISettings settings);
    void transfer(void *bytes, size_t length);
    void endTransaction();
};
extern SPIClass SPI;
