// Serves one of MODELS on standard input and output, with any core's EEPROM.

#include <stdio.h>
#include <stdlib.h>

#include "memories.h"

static struct {
    int32_t stalls = 0, stalled = 0;  // each byte is refused `stalls` times before it is taken

    size_t write(uint8_t byte)
    {
        if (stalled++ < stalls) return 0;
        stalled = 0;
        return putchar(byte) != EOF;
    }

    size_t readBytes(char *byte, size_t)
    {
        fflush(stdout);
        if (!fread(byte, 1, 1, stdin)) exit(0);
        return 1;
    }
} io;

static int32_t core;
static ByteEeprom avr;
static BlockEeprom r4;
static SectorEeprom rp2040;
static NvsEeprom esp32;

#define ON_ROM(verb, ...)                                  \
    (core == 0   ? verb(avr, __VA_ARGS__)                  \
     : core == 1 ? verb(r4, __VA_ARGS__)                   \
     : core == 2 ? verb(rp2040, __VA_ARGS__)               \
                 : verb(esp32, __VA_ARGS__))

static void reply(int32_t value);

static void power_up(int32_t cut, int32_t torn)
{
    chip = Chip();
    if (!fread(chip.cells, sizeof chip.cells, 1, stdin)) exit(1);
    chip.cut = cut, chip.torn = uint8_t(torn);
    rp2040.begin(sizeof chip.cells), esp32.begin(sizeof chip.cells);
}

static void other_verb(uint8_t verb, int32_t a, int32_t b)
{
    if (verb == '@') core = a;
    if (verb == '>') power_up(a, b);
    if (verb == '<') fwrite(chip.cells, 1, sizeof chip.cells, stdout);
    if (verb == '#') reply(int32_t(chip.steps));
    if (verb == '%') reply(chip.erases[a]);
    if (verb == '~') io.stalls = a, io.stalled = 0;
}

#include "serve.h"

int main(int, char **arguments)
{
    void (*const servers[])() = {MODELS};
    servers[atoi(arguments[1])]();
}
