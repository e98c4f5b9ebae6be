// Stand-ins for each core's EEPROM class, over a chip that can lose power.

#pragma once

#include <stdint.h>
#include <string.h>

struct Chip {
    uint8_t cells[4096];
    long steps, cut = -1;  // step number `cut` is left half done, and later ones do nothing
    uint8_t torn;          // what a byte holds if its write is cut
    int erases[4];         // of each 1 KB

    // How many of this step's bytes get done.
    size_t step(size_t bytes)
    {
        const long now = steps++;
        return cut < 0 || now < cut ? bytes : now == cut ? bytes * torn / 256 : 0;
    }

    void erase(size_t at, size_t size)
    {
        for (size_t block = at / 1024; block < (at + size) / 1024; block++) erases[block]++;
        memset(cells + at, 0xFF, step(size));
    }

    // Flash can only clear bits.
    void program(size_t at, const uint8_t *data, size_t size)
    {
        for (size = step(size); size--;) cells[at + size] &= data[size];
    }
};

static Chip chip;

// An AVR's: each byte is written alone.
struct ByteEeprom {
    uint16_t length() { return sizeof chip.cells; }
    uint8_t read(int at) { return chip.cells[at]; }
    void write(int at, uint8_t byte)
    {
        if (chip.steps == chip.cut) chip.cells[at] = chip.torn;
        if (chip.step(1)) chip.cells[at] = byte;
    }
};

// The Uno R4's: each call rewrites every 1 KB block in which it changes a byte, and first erases
// the block unless those bytes were blank.
struct BlockEeprom {
    uint16_t length() { return sizeof chip.cells; }
    uint8_t read(int at) { return chip.cells[at]; }
    void write(int at, uint8_t byte) { put(at, byte); }

    template <class T> const T &put(int start, const T &value)
    {
        uint8_t wanted[sizeof chip.cells];
        memcpy(wanted, chip.cells, sizeof wanted);
        memcpy(wanted + start, &value, sizeof value < sizeof wanted ? sizeof value : 0);
        for (size_t block = 0; block < sizeof wanted; block += 1024) {
            bool changes = false, blank = true;
            for (size_t at = block; at < block + 1024; at++) {
                if (wanted[at] != chip.cells[at]) changes = true, blank &= chip.cells[at] == 0xFF;
            }
            if (!blank) chip.erase(block, 1024);
            if (changes) chip.program(block, wanted + block, 1024);
        }
        return value;
    }
};

// A copy in RAM, of no length until `begin`, that reaches the chip only in `commit`.
struct Mirror {
    uint8_t copy[sizeof chip.cells];
    size_t size = 0;
    bool dirty = false;

    void begin(size_t asked) { memcpy(copy, chip.cells, size = asked), dirty = false; }
    size_t length() { return size; }
    uint8_t read(int at) { return size_t(at) < size ? copy[at] : 0; }
    void write(int at, uint8_t byte)
    {
        if (size_t(at) < size && copy[at] != byte) copy[at] = byte, dirty = true;
    }
    template <class T> const T &put(int at, const T &value)
    {
        return memcpy(copy + at, &value, sizeof value), dirty = true, value;
    }
};

// The RP2040's and the ESP8266's: one sector, erased and written whole.
struct SectorEeprom : Mirror {
    bool commit()
    {
        if (dirty) chip.erase(0, sizeof chip.cells), chip.program(0, copy, size);
        dirty = false;
        return size != 0;
    }
};

// The ESP32's: one value in its NVS store, which keeps the old until the new is whole.
struct NvsEeprom : Mirror {
    bool commit()
    {
        if (dirty && chip.step(size) == size) memcpy(chip.cells, copy, size), dirty = false;
        return size != 0 && !dirty;
    }
};
