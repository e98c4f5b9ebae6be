#include "store.h"

namespace kilosketch {
namespace detail {

// Offsets in a file's header: magic, version, kind, four lengths, the notes' length, and its CRC.
enum : uint8_t { AT_VERSION = 4, AT_KIND = 6, AT_NOTES = 24, AT_CRC = HEADER_BYTES - CRC_BYTES };
// And in a Shape.
enum : uint8_t { AT_OFFSETS = AT_CRC, AT_WORDS = AT_OFFSETS + 12, WORD_BYTES = 10 };
enum : uint8_t { REPEAT = 128 };

static uint8_t flash(const uint8_t *at) { return uint8_t(ks_flash8(at)); }
static size_t flash_pair(const uint8_t *at) { return flash(at) | size_t(flash(at + 1)) << 8; }

static uint32_t flash_word(const uint8_t *at)
{
    return uint32_t(flash_pair(at)) | uint32_t(flash_pair(at + 2)) << 16;
}

size_t Shape::offset(uint8_t which) const
{
    return size_t(flash_word(record + AT_OFFSETS + 4 * which));
}

Shape Shape::next() const
{
    return {record + AT_WORDS + 1 + WORD_BYTES * flash(record + AT_WORDS)};
}

// A run is REPEAT + n, for n + 1 bytes that each repeat the fourth before; or n, and n + 1 bytes.
void Arrays::reset() const
{
    *held = shapes;
    const uint8_t *from = runs;
    for (uint8_t *to = data, *end = data + room; to < end;) {
        const uint8_t run = flash(from++);
        for (uint8_t left = uint8_t(run % REPEAT + 1); left; left--, to++) {
            *to = run >= REPEAT ? to[-4] : flash(from++);
        }
    }
}

Status Arrays::write(const Arrays &arrays, Port &file, size_t start)
{
    const Shape shape = *arrays.held;
    file.open(start, true);
    for (uint8_t at = 0; at < AT_CRC; at++) file.pass(flash(shape.record + at));
    file.seal();
    for (const uint8_t *at = arrays.data, *end = at + shape.size(); at < end;) file.pass(*at++);
    file.seal();
    return file.failed ? CutShort : Ok;
}

static bool keep_frame(Port &port, uint8_t &byte)
{
    Arrays::Frame &frame = *static_cast<Arrays::Frame *>(port.device);
    const size_t at = port.at++;
    if (at < HEADER_BYTES) frame.header[at] = byte;
    if (at >= port.end) frame.crc[at - port.end] = byte;
    return true;
}

Arrays::Frame Arrays::frame() const
{
    Frame found;
    Port port(keep_frame, &found, HEADER_BYTES + held->size());
    write(*this, port, 0);
    return found;
}

struct Header {
    uint8_t start[AT_NOTES];
    uint32_t notes;
};

static bool begins(const Header &header, Shape shape)
{
    uint8_t at = 0;
    while (at < AT_NOTES && header.start[at] == flash(shape.record + at)) at++;
    return at == AT_NOTES;
}

// Moves `shape` on to the one that the header belongs to.
static Status read_header(Port &file, Header &header, Shape &shape)
{
    bool newer = false;
    for (uint8_t at = 0; at < AT_CRC; at++) {
        const uint8_t byte = file.pass(), own = flash(shape.record + at);
        if (file.failed) return CutShort;
        if (at < AT_VERSION && byte != own) return NotAModel;
        if (at < AT_KIND && byte > own) newer = true;
        reinterpret_cast<uint8_t *>(&header)[at] = byte;
    }
    const bool sound = file.seal();
    if (file.failed) return CutShort;
    if (newer) return Newer;
    if (!sound) return Damaged;
    for (; shape; shape = shape.next()) {
        if (begins(header, shape)) return Ok;
    }
    return WrongShape;
}

Status Arrays::read(Port &file, size_t start, bool apply) const
{
    file.open(start, false);
    Header header;
    Shape shape = shapes;
    Status status = read_header(file, header, shape);
    if (status != Ok) return status;

    const uint8_t *word = shape.record + AT_WORDS;
    uint8_t words = flash(word++);
    const size_t state = shape.h_at(), size = shape.size();
    uint32_t last = 0;  // the last four bytes
    for (size_t at = 0; at < size; at++) {
        const uint8_t byte = file.pass();
        if (apply) data[at] = byte;
        if (at < state && at % 4 == 3 && byte >= 128) status = Damaged;  // `s` is never negative
        last = last >> 8 | uint32_t(byte) << 24;
        if (words && at == flash_pair(word)) {
            if (last - flash_word(word + 2) > flash_word(word + 6)) status = WrongShape;
            word += WORD_BYTES;
            words--;
        }
    }
    for (; header.notes && !file.failed; header.notes--) file.pass();
    if (!file.seal()) status = Damaged;
    if (file.failed) status = CutShort;
    if (apply) {
        *held = shape;
        if (status != Ok) reset();
    }
    return status;
}

static bool fits(const Port &rom, size_t start, size_t size)
{
    return start <= rom.end && rom.end - start >= size + FRAMING;
}

// Where the second copy goes: in a block of its own if it can, and otherwise right after the first.
static size_t second_copy(const Port &rom, size_t start, size_t room, size_t block)
{
    const size_t after = start + room + FRAMING, apart = (after + block - 1) & ~(block - 1);
    return fits(rom, apart, room) ? apart : after;
}

// `restore` prefers the first copy, so the copy that it would choose is always written last.
Status Arrays::checkpoint(Port &rom, size_t start, size_t block, Store store) const
{
    if (!fits(rom, start, held->size())) return NoRoom;
    const size_t second = second_copy(rom, start, room, block);
    uint8_t copies = fits(rom, second, held->size()) ? 2 : 1;
    size_t at = copies == 2 && read(rom, start, false) == Ok ? second : start;
    for (; copies; copies--, at = start + second - at) {
        store(*this, rom, at);
        if (read(rom, at, false) != Ok) return Damaged;
    }
    return Ok;
}

// Earlier releases put the second copy right after the first, whatever the memory.
Status Arrays::restore(Port &rom, size_t start, size_t block) const
{
    const Status first = read(rom, start, false);
    size_t at = start;
    if (first != Ok) {
        at = second_copy(rom, start, room, block);
        for (Shape shape = shapes; read(rom, at, false) != Ok; shape = shape.next()) {
            if (!shape) return first;
            at = start + shape.size() + FRAMING;
        }
    }
    return read(rom, at, true);
}

}  // namespace detail
}  // namespace kilosketch
