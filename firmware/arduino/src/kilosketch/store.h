// A sketch's arrays, and how they are saved: in the same files as on every other engine.

#pragma once

#include "basics.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "kilosketch keeps its arrays in the byte order of its files, which is little-endian"
#endif

namespace kilosketch {
namespace detail {

// Where bytes come from or go, with a running CRC-32. Once it has failed, it is left alone.
class Port {
public:
    // Reads or writes one byte, and is false if it cannot.
    using Move = bool (*)(Port &port, uint8_t &byte);

    Port(Move move, void *device_, size_t end_ = 0) : device(device_), end(end_), move_(move) {}

    void open(size_t start, bool to_write);
    uint8_t pass(uint8_t byte = 0);
    bool seal();  // Write the CRC so far, or read one. False if the one read differs.

    void *const device;
    const size_t end;  // in an EEPROM, as is `at`
    size_t at;
    bool writing, failed;

private:
    const Move move_;
    uint16_t halves_[2];
};

// The arrays, end to end as in a file, and what flash holds about them. An image is
//
//     32 bytes  the header of the file
//     1 byte    how many words of `s` fix its shape
//     6 each    where such a word is, in bytes (2), and what it must be (4)
//     the rest  the arrays at the start, in runs: see `reset`
struct Arrays {
    uint8_t *data;
    size_t size;
    size_t state;  // the bytes of `s`
    const uint8_t *image;

    static constexpr size_t FRAMING = 36;

    void reset() const;
    Status write(Port &file, size_t start) const;
    Status read(Port &file, size_t start, bool apply) const;
    Status checkpoint(Port &rom, size_t start) const;
    Status restore(Port &rom, size_t start) const;
};

template <class Design> class Sketch {
    static constexpr size_t SIZE = 4 * Design::state + 2 * Design::words + Design::octets;
    static constexpr size_t ALL = ~size_t(0);

public:
    // The size of a saved model.
    static constexpr size_t file_bytes() { return SIZE + Arrays::FRAMING; }

    Sketch() { reset(); }

    // Go back to how it started.
    void reset() { arrays().reset(); }

    // Write the model to Serial, a File, or anything else with `write(uint8_t)`.
    template <class Sink> Status save(Sink &sink) const
    {
        Port file(put<Sink>, &sink);
        return arrays().write(file, 0);
    }

    // Read a model of the same shape from anything with `readBytes`. There is no second copy in
    // RAM: a fault in the header leaves the model alone, but one after it leaves the model reset.
    template <class Source> Status load(Source &source)
    {
        Port file(take<Source>, &source);
        return arrays().read(file, 0, true);
    }

    // What `load` would return, with the model left alone. For a source that can be read twice.
    template <class Source> Status check(Source &source) const
    {
        Port file(take<Source>, &source);
        return arrays().read(file, 0, false);
    }

    // Save in EEPROM from address `start`, changing only the bytes that differ, and read it back.
    // If two copies fit before `end` it keeps two, and one of them outlives any power cut.
    template <class Rom> Status checkpoint(Rom &rom, size_t start = 0, size_t end = ALL) const
    {
        Port port = span(rom, end);
        return arrays().checkpoint(port, start);
    }

    // Load the checkpoint at the same addresses. If there is no sound one, the model is left alone.
    template <class Rom> Status restore(Rom &rom, size_t start = 0, size_t end = ALL)
    {
        Port port = span(rom, end);
        return arrays().restore(port, start);
    }

protected:
    int32_t *s() { return held_.s; }
    const int32_t *s() const { return held_.s; }
    uint16_t *h() { return held_.h + 2 * Design::state; }
    const uint16_t *h() const { return held_.h + 2 * Design::state; }
    uint8_t *b() { return held_.b + (SIZE - Design::octets); }
    const uint8_t *b() const { return held_.b + (SIZE - Design::octets); }

private:
    Arrays arrays() const
    {
        return {const_cast<uint8_t *>(held_.b), SIZE, 4 * Design::state, Design::image()};
    }

    template <class Sink> static bool put(Port &port, uint8_t &byte)
    {
        return static_cast<Sink *>(port.device)->write(byte) == 1;
    }

    template <class Source> static bool take(Port &port, uint8_t &byte)
    {
        Source &source = *static_cast<Source *>(port.device);
        return source.readBytes(reinterpret_cast<char *>(&byte), 1) == 1;
    }

    template <class Rom> static bool access(Port &port, uint8_t &byte)
    {
        if (port.at >= port.end) return false;
        Rom &rom = *static_cast<Rom *>(port.device);
        const int at = int(port.at++);
        const uint8_t held = rom.read(at);
        if (!port.writing) byte = held;
        if (byte != held) rom.write(at, byte);
        return true;
    }

    template <class Rom> static Port span(Rom &rom, size_t end)
    {
        const size_t length = rom.length();
        return Port(access<Rom>, &rom, end < length ? end : length);
    }

    union {
        int32_t s[Design::state];
        uint16_t h[SIZE / 2];
        uint8_t b[SIZE];
    } held_;
};

}  // namespace detail
}  // namespace kilosketch
