#include "store.h"

namespace kilosketch {
namespace detail {

// Offsets in a file's header: magic, version, kind, four lengths, the notes' length, and its CRC.
enum : uint8_t { AT_VERSION = 4, AT_KIND = 6, AT_NOTES = 24, AT_CRC = 28, HEADER = 32 };
enum : uint8_t { SHAPE_BYTES = 6, REPEAT = 128 };

static uint8_t flash(const uint8_t *at) { return uint8_t(ks_flash8(at)); }

namespace {

// A port with a running CRC-32. Once the port has failed, it is left alone.
class Summed {
public:
    explicit Summed(Port &port) : port_(port) {}

    bool failed = false;

    uint8_t pass(uint8_t byte = 0)
    {
        move(byte);
        ks_crc_advance(halves_, &byte, 1);
        return byte;
    }

    // Write the CRC so far, or read one. False if the one read differs.
    bool seal()
    {
        bool same = true;
        for (uint8_t at = 0; at < 4; at++) {
            const uint8_t own = uint8_t(~reinterpret_cast<uint8_t *>(halves_)[at]);
            uint8_t byte = own;
            move(byte);
            if (byte != own) same = false;
        }
        return same;
    }

private:
    void move(uint8_t &byte)
    {
        if (!failed) failed = !port_.move(port_, byte);
    }

    Port &port_;
    uint16_t halves_[2] = {0xFFFF, 0xFFFF};
};

}  // namespace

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

Status Arrays::write(Port port) const
{
    Summed file(port);
    for (uint8_t at = 0; at < AT_CRC; at++) file.pass(flash(image + at));
    file.seal();
    for (size_t at = 0; at < size; at++) file.pass(data[at]);
    file.seal();
    return file.failed ? CutShort : Ok;
}

static Status read_header(Summed &file, const uint8_t *image, uint32_t &notes)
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

Status Arrays::read(Port port, bool apply) const
{
    Summed file(port);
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

static Port moved(Port port, size_t by)
{
    port.at += by;
    return port;
}

// `restore` prefers the first copy, so the copy that it would choose is always written last.
Status Arrays::checkpoint(Port reader, Port writer) const
{
    const size_t file = size + FRAMING;
    if (reader.at > reader.end || reader.end - reader.at < file) return NoRoom;
    uint8_t copies = reader.end - reader.at - file >= file ? 2 : 1;
    size_t offset = copies == 2 && read(reader, false) == Ok ? file : 0;
    for (; copies; copies--, offset = file - offset) {
        write(moved(writer, offset));
        if (read(moved(reader, offset), false) != Ok) return Damaged;
    }
    return Ok;
}

Status Arrays::restore(Port reader) const
{
    const Status first = read(reader, false);
    if (first != Ok) {
        reader = moved(reader, size + FRAMING);
        if (read(reader, false) != Ok) return first;
    }
    return read(reader, true);
}

}  // namespace detail
}  // namespace kilosketch
