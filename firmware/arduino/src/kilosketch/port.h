// Where a model's bytes come from or go: a stream, or a memory such as EEPROM.

#pragma once

#include "basics.h"

namespace kilosketch {
namespace detail {

// Moves bytes one at a time, with a running CRC-32. Once it has failed, its device is left alone.
class Port {
public:
    // Reads or writes one byte, and is false if it cannot.
    using Move = bool (*)(Port &port, uint8_t &byte);

    Port(Move move, void *device_, size_t end_ = 0) : device(device_), end(end_), move_(move) {}

    void open(size_t start, bool to_write);
    uint8_t pass(uint8_t byte = 0);
    bool seal();  // Write the CRC so far, or read one. False if the one read differs.

    void *const device;
    const size_t end;  // in a memory, as is `at`
    size_t at;
    bool writing, failed;

private:
    const Move move_;
    uint32_t crc_;
};

// A sink whose buffer is full takes nothing. It has about a second to drain, as a Stream has.
template <class Sink> bool to_stream(Port &port, uint8_t &byte)
{
    for (uint16_t tries = 1000; tries; tries--) {
        if (static_cast<Sink *>(port.device)->write(byte) == 1) return true;
#ifdef ARDUINO
        delayMicroseconds(1000);
        yield();
#endif
    }
    return false;
}

// `readBytes` does its own waiting.
template <class Source> bool from_stream(Port &port, uint8_t &byte)
{
    return static_cast<Source *>(port.device)->readBytes(reinterpret_cast<char *>(&byte), 1) == 1;
}

template <class Rom> bool in_memory(Port &port, uint8_t &byte)
{
    if (port.at >= port.end) return false;
    Rom &rom = *static_cast<Rom *>(port.device);
    const int at = int(port.at++);
    const uint8_t held = rom.read(at);
    if (!port.writing) byte = held;
    if (byte != held) rom.write(at, byte);
    return true;
}

template <class Rom> Port memory_port(Rom &rom, size_t end)
{
    const size_t length = rom.length();
    return Port(in_memory<Rom>, &rom, end < length ? end : length);
}

// Memories come in three kinds, told apart by their methods.
struct Cells {};     // a write changes one byte, for good: the AVR's EEPROM
struct Blocks {};    // a write erases the block around it, and `put` erases it once: the Uno R4's
struct Buffered {};  // a write changes a copy in RAM until `commit`: the RP2040's and the ESPs'

// A call with 0 prefers an overload for `int` to one for `long`, and that to one for `...`.
template <class Rom> auto kind_of(Rom &rom, int) -> decltype(void(rom.commit()), Buffered());
#ifndef __AVR__
template <class Rom> auto kind_of(Rom &rom, long) -> decltype(void(rom.put(0, ONE)), Blocks());
#endif
template <class Rom> Cells kind_of(Rom &rom, ...);

constexpr size_t block_bytes(Cells) { return 1; }
constexpr size_t block_bytes(Blocks) { return 1024; }
constexpr size_t block_bytes(Buffered) { return 1; }

// False if the memory has a `commit`, and it says that it failed.
template <class Rom> auto commit(Rom &rom, int) -> decltype(bool(rom.commit()))
{
    return rom.commit();
}
template <class Rom> auto commit(Rom &rom, long) -> decltype(void(rom.commit()), true)
{
    return rom.commit(), true;
}
template <class Rom> bool commit(Rom &, ...) { return true; }

}  // namespace detail
}  // namespace kilosketch
