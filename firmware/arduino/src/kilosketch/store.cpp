#include "store.h"

namespace kilosketch {
namespace detail {

// Offsets in a file's header: magic, version, kind, four lengths, the notes' length, and its CRC.
enum : uint8_t { AT_VERSION = 4, AT_KIND = 6, AT_NOTES = 24, AT_CRC = 28, HEADER = 32 };
enum : uint8_t { SHAPE_BYTES = 6, REPEAT = 128 };

static uint8_t flash(const uint8_t *at) { return uint8_t(ks_flash8(at)); }

void Port::open(size_t start, bool to_write)
{
    at = start;
    writing = to_write;
    failed = false;
    halves_[0] = halves_[1] = 0xFFFF;
}

uint8_t Port::pass(uint8_t byte)
{
    if (!failed) failed = !move_(*this, byte);
    ks_crc_advance(halves_, &byte, 1);
    return byte;
}

bool Port::seal()
{
    const uint16_t before[2] = {halves_[0], halves_[1]};
    bool same = true;
    for (uint8_t place = 0; place < 4; place++) {
        const uint8_t own = uint8_t(~reinterpret_cast<const uint8_t *>(before)[place]);
        if (pass(own) != own) same = false;
    }
    halves_[0] = before[0];  // a CRC is no part of the next one
    halves_[1] = before[1];
    return same;
}

// A run is REPEAT + n, for n + 1 bytes that each repeat the fourth before; or n, and n + 1 bytes.
void Arrays::reset() const
{
    const uint8_t *from = image + HEADER + 1 + SHAPE_BYTES * flash(image + HEADER);
    for (uint8_t *to = data; to < data + size;) {
        const uint8_t run = flash(from++);
        for (uint8_t left = uint8_t(run % REPEAT + 1); left; left--, to++) {
            *to = run >= REPEAT ? to[-4] : flash(from++);
        }
    }
}

Status Arrays::write(Port &file, size_t start) const
{
    file.open(start, true);
    for (uint8_t at = 0; at < AT_CRC; at++) file.pass(flash(image + at));
    file.seal();
    for (size_t at = 0; at < size; at++) file.pass(data[at]);
    file.seal();
    return file.failed ? CutShort : Ok;
}

static Status read_header(Port &file, const uint8_t *image, uint32_t &notes)
{
    Status status = Ok;
    for (uint8_t at = 0; at < AT_CRC; at++) {
        const uint8_t byte = file.pass(), own = flash(image + at);
        if (file.failed) return CutShort;
        if (at >= AT_NOTES) {
            reinterpret_cast<uint8_t *>(&notes)[at - AT_NOTES] = byte;
        } else if (byte != own && status == Ok) {
            if (at < AT_VERSION) return NotAModel;
            status = at < AT_KIND && byte > own ? Newer : WrongShape;
        }
    }
    const bool sound = file.seal();
    return file.failed ? CutShort : sound || status == Newer ? status : Damaged;
}

Status Arrays::read(Port &file, size_t start, bool apply) const
{
    file.open(start, false);
    uint32_t notes = 0;
    Status status = read_header(file, image, notes);
    if (status != Ok) return status;

    const uint8_t *shape = image + HEADER + 1;
    uint8_t shapes = flash(image + HEADER);
    for (size_t at = 0; at < size; at++) {
        const uint8_t byte = file.pass();
        if (apply) data[at] = byte;
        if (at < state && at % 4 == 3 && byte >= 128) status = Damaged;  // `s` is never negative
        const size_t within = shapes ? at - (flash(shape) | size_t(flash(shape + 1)) << 8) : 4;
        if (within < 4 && byte != flash(shape + 2 + within)) status = WrongShape;
        if (within == 3) {
            shape += SHAPE_BYTES;
            shapes--;
        }
    }
    for (; notes && !file.failed; notes--) file.pass();
    if (!file.seal()) status = Damaged;
    if (file.failed) status = CutShort;
    if (apply && status != Ok) reset();
    return status;
}

// `restore` prefers the first copy, so the copy that it would choose is always written last.
Status Arrays::checkpoint(Port &rom, size_t start) const
{
    const size_t file = size + FRAMING;
    if (start > rom.end || rom.end - start < file) return NoRoom;
    uint8_t copies = rom.end - start - file >= file ? 2 : 1;
    size_t offset = copies == 2 && read(rom, start, false) == Ok ? file : 0;
    for (; copies; copies--, offset = file - offset) {
        write(rom, start + offset);
        if (read(rom, start + offset, false) != Ok) return Damaged;
    }
    return Ok;
}

Status Arrays::restore(Port &rom, size_t start) const
{
    const Status first = read(rom, start, false);
    if (first != Ok) {
        start += size + FRAMING;
        if (read(rom, start, false) != Ok) return first;
    }
    return read(rom, start, true);
}

}  // namespace detail
}  // namespace kilosketch
