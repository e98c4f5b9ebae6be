// A sketch's arrays, and how they are saved: in the same files as on every other engine.

#pragma once

#include "port.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "kilosketch keeps its arrays in the byte order of its files, which is little-endian"
#endif

namespace kilosketch {
namespace detail {

constexpr uint8_t HEADER_BYTES = 32, CRC_BYTES = 4, FRAMING = HEADER_BYTES + CRC_BYTES;

// One way to lay the arrays out, as flash describes it:
//
//     28 bytes  the header of such a file, less its CRC
//     4 each    where `h` begins, where `b` begins, and where it ends, in bytes
//     1 byte    how many words of `s` are limited
//     10 each   where such a word ends, in bytes (2), its least (4), and the width of its range (4)
//
// A type lists the shape that it starts in, then those that earlier releases gave it, then a 0.
struct Shape {
    const uint8_t *record;

    size_t h_at() const { return offset(0); }
    size_t b_at() const { return offset(1); }
    size_t size() const { return offset(2); }
    size_t offset(uint8_t which) const;
    Shape next() const;
    explicit operator bool() const { return ks_flash8(record) != 0; }
};

// The arrays, end to end as in a file, and what flash holds about them.
struct Arrays {
    uint8_t *data;
    Shape *held;  // which of `shapes` they have now
    Shape shapes;
    const uint8_t *runs;  // what they start as: see `reset`
    size_t room;          // the size of the largest shape

    // Writes one copy of the model at an address.
    using Store = Status (*)(const Arrays &arrays, Port &rom, size_t start);

    void reset() const;
    static Status write(const Arrays &arrays, Port &file, size_t start);
    Status read(Port &file, size_t start, bool apply) const;
    Status checkpoint(Port &rom, size_t start, size_t block, Store store) const;
    Status restore(Port &rom, size_t start, size_t block) const;

    // The header and the last CRC of the model's file.
    struct Frame {
        uint8_t header[HEADER_BYTES], crc[CRC_BYTES];
    };
    Frame frame() const;
};

template <class Design> class Sketch {
    static constexpr size_t ALL = ~size_t(0);

public:
    // The size of a saved model. If the type has several shapes, that of the largest.
    static constexpr size_t file_bytes() { return Design::room + FRAMING; }

    Sketch() { reset(); }

    // Go back to how it started.
    void reset() { arrays().reset(); }

    // Write the model to Serial, a File, or anything else with `write(uint8_t)`.
    template <class Sink> Status save(Sink &sink) const
    {
        Port file(to_stream<Sink>, &sink);
        return Arrays::write(arrays(), file, 0);
    }

    // Read a model of the same shape from anything with `readBytes`. There is no second copy in
    // RAM: a fault in the header leaves the model alone, but one after it leaves the model reset.
    template <class Source> Status load(Source &source)
    {
        Port file(from_stream<Source>, &source);
        return arrays().read(file, 0, true);
    }

    // What `load` would return, with the model left alone. For a source that can be read twice.
    template <class Source> Status check(Source &source) const
    {
        Port file(from_stream<Source>, &source);
        return arrays().read(file, 0, false);
    }

    // Save in EEPROM from address `start`, read it back, and `commit` if the core has that.
    // If two copies fit before `end` it keeps two. The manual says what outlives a power cut.
    template <class Rom> Status checkpoint(Rom &rom, size_t start = 0, size_t end = ALL) const
    {
        const decltype(kind_of(rom, 0)) kind{};
        Port port = memory_port(rom, end);
        const Status status = arrays().checkpoint(port, start, block_bytes(kind), store<Rom>(kind));
        return status != Ok || commit(rom, 0) ? status : Damaged;
    }

    // Load the checkpoint at the same addresses. If there is no sound one, the model is left alone.
    template <class Rom> Status restore(Rom &rom, size_t start = 0, size_t end = ALL)
    {
        Port port = memory_port(rom, end);
        return arrays().restore(port, start, block_bytes(decltype(kind_of(rom, 0))()));
    }

protected:
    // Kernels take no const arrays, even to read them.
    int32_t *s() const { return held_.s; }
    uint16_t *h() const { return held_.h + (Design::h_at ? Design::h_at : shape_.h_at()) / 2; }
    uint8_t *b() const { return held_.b + (Design::b_at ? Design::b_at : shape_.b_at()); }

private:
    Arrays arrays() const
    {
        return {held_.b, &shape_, {Design::shapes()}, Design::runs(), Design::room};
    }

    template <class Rom, class Kind> static Arrays::Store store(Kind) { return Arrays::write; }
    template <class Rom> static Arrays::Store store(Blocks) { return put<Rom>; }

    // Three calls of `put`, straight from the model: an Uno R4's stack has no room for a block.
    template <class Rom> static Status put(const Arrays &arrays, Port &port, size_t start)
    {
        if (port.end - start < file_bytes()) return Arrays::write(arrays, port, start);
        Rom &rom = *static_cast<Rom *>(port.device);
        const Arrays::Frame frame = arrays.frame();
        const auto &whole = *reinterpret_cast<uint8_t(*)[Design::room]>(arrays.data);
        rom.put(int(start + HEADER_BYTES), whole);
        rom.put(int(start + HEADER_BYTES + arrays.held->size()), frame.crc);
        rom.put(int(start), frame.header);  // last, or it could revive a stale, half-erased copy
        return Ok;
    }

    mutable union {
        int32_t s[Design::room / 4];
        uint16_t h[Design::room / 2];
        uint8_t b[Design::room];
    } held_;
    mutable Shape shape_;
};

}  // namespace detail
}  // namespace kilosketch
