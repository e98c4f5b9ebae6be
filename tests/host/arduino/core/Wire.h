// A stand-in bus with an MPU-6050. Each line of standard input is `x y z`, and the pin held down.

#pragma once

#include <Arduino.h>

static struct {
    uint8_t registers[128], target, at;

    void begin() { registers[0x6B] = 0x40; }  // asleep
    void beginTransmission(uint8_t address) { target = address; }
    uint8_t endTransmission(bool = true) { return target == 0x68 ? 0 : 2; }
    void write(uint8_t which) { at = which; }
    void write(const uint8_t *pair, size_t) { registers[pair[0]] = pair[1]; }
    int read() { return registers[at++]; }

    uint8_t requestFrom(uint8_t, uint8_t count)
    {
        int axes[3];
        const bool awake = !(registers[0x6B] & 0x40);
        const bool fresh = awake && scanf("%d %d %d %d", axes, axes + 1, axes + 2, &held_pin()) == 4;
        registers[0x3A] = fresh & registers[0x38];
        for (int n = 0; fresh && n < 6; n++) {
            registers[0x3B + n] = uint8_t(axes[n / 2] >> (n % 2 ? 0 : 8));
        }
        return count;
    }
} Wire;
