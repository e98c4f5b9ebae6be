// Serves one of MODELS on standard input and output, with an EEPROM that can lose power.

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static struct {
    size_t write(uint8_t byte) { return putchar(byte) != EOF; }
    size_t readBytes(char *byte, size_t)
    {
        fflush(stdout);
        if (!fread(byte, 1, 1, stdin)) exit(0);
        return 1;
    }
} io;

static struct {
    uint8_t cells[4096];
    long writes, cut = -1;  // write number `cut` leaves `torn` in its cell, and the rest do nothing
    uint8_t torn;

    uint16_t length() { return sizeof cells; }
    uint8_t read(int at) { return cells[at]; }
    void write(int at, uint8_t byte)
    {
        if (cut < 0 || writes <= cut) cells[at] = writes == cut ? torn : byte;
        writes++;
    }
} rom;

static void reply(int32_t value);

static void other_verb(uint8_t verb, int32_t a, int32_t b)
{
    if (verb == '<') fwrite(rom.cells, 1, sizeof rom.cells, stdout);
    if (verb == '>' && !fread(rom.cells, sizeof rom.cells, 1, stdin)) exit(1);
    if (verb == '#') reply(int32_t(rom.writes));
    if (verb == '>') rom.writes = 0, rom.cut = a, rom.torn = uint8_t(b);
}

#include "serve.h"

int main(int, char **arguments)
{
    void (*const servers[])() = {MODELS};
    servers[atoi(arguments[1])]();
}
