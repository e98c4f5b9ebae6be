/* Reads a kernel's number and its two arguments, and writes what it returns, for ever. */

#include "kernels.h"

#ifdef __AVR__
#include <avr/io.h>

static void start(void) { UCSR0B = 1 << RXEN0 | 1 << TXEN0, UBRR0 = 1; }

static uint8_t take(void)
{
    loop_until_bit_is_set(UCSR0A, RXC0);
    return UDR0;
}

static void give(uint8_t byte)
{
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = byte;
}
#else
#include <stdio.h>
#include <stdlib.h>

static void start(void) {}

static uint8_t take(void)
{
    const int byte = getchar();
    if (byte == EOF) exit(0);
    return (uint8_t)byte;
}

static void give(uint8_t byte) { putchar(byte); }
#endif

static int32_t number(void)
{
    uint32_t bits = 0;
    for (int shift = 0; shift < 32; shift += 8) bits |= (uint32_t)take() << shift;
    return (int32_t)bits;
}

int main(void)
{
    static int32_t (*const kernels[])(int32_t, int32_t) = {KERNELS};
    for (start();;) {
        const int32_t which = number(), a = number(), b = number();
        const uint32_t bits = (uint32_t)kernels[which](a, b);
        for (int shift = 0; shift < 32; shift += 8) give((uint8_t)(bits >> shift));
    }
}
