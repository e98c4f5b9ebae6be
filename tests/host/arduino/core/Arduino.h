// A stand-in for as much of a 32-bit core as the examples use. -DARDUINO_ARCH_... says which.

#pragma once

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { LOW, HIGH, OUTPUT, INPUT_PULLUP };

#if defined(ARDUINO_ARCH_ESP32)
enum { A0 = 36, A3 = 39 };
#elif defined(ARDUINO_ARCH_ESP8266)
enum { A0 = 17, LED_BUILTIN = 2 };
#else
enum { A0 = 14, A1, LED_BUILTIN };
#endif

class __FlashStringHelper;
#define F(text) reinterpret_cast<const __FlashStringHelper *>(text)
#define pgm_read_byte(at) (*reinterpret_cast<const uint8_t *>(at))

inline void pinMode(uint8_t, int) {}
inline void digitalWrite(uint8_t, int) {}
inline int &held_pin()
{
    static int pin = -1;
    return pin;
}
inline int digitalRead(uint8_t pin) { return pin == held_pin() ? LOW : HIGH; }
inline int analogRead(uint8_t) { return 0; }
inline void delay(uint32_t) {}
inline void delayMicroseconds(uint32_t) {}
void yield();

struct Console {
    long polls;  // since the last `yield`: too many, and the watchdog bites

    void begin(long) {}
    int read() { return ++polls > 1000 ? exit(3), 0 : getchar(); }
    size_t readBytes(char *to, size_t size) { return fread(to, 1, size, stdin); }
    size_t write(uint8_t byte) { return putchar(byte) != EOF; }
    void print(char letter) { putchar(letter); }
    void print(const char *text) { printf("%s", text); }
    void print(int number) { printf("%d", number); }
    void print(const __FlashStringHelper *text)
    {
        printf("%s", reinterpret_cast<const char *>(text));
    }
    void println() { print('\n'); }
    template <class T> void println(T what) { print(what), println(); }
};

extern Console Serial;
