#include "port.h"

namespace kilosketch {
namespace detail {

static const uint32_t POLYNOMIAL = 0xEDB88320;  // zlib's

void Port::open(size_t start, bool to_write)
{
    at = start;
    writing = to_write;
    failed = false;
    crc_ = ~uint32_t(0);
}

uint8_t Port::pass(uint8_t byte)
{
    if (!failed) failed = !move_(*this, byte);
    uint32_t crc = crc_ ^ byte;
    for (uint8_t bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >> 1 ^ POLYNOMIAL : crc >> 1;
    crc_ = crc;
    return byte;
}

bool Port::seal()
{
    const uint32_t before = crc_;
    bool same = true;
    for (uint8_t place = 0; place < 4; place++) {
        const uint8_t own = uint8_t(~reinterpret_cast<const uint8_t *>(&before)[place]);
        if (pass(own) != own) same = false;
    }
    crc_ = before;  // a CRC is no part of the next one
    return same;
}

}  // namespace detail
}  // namespace kilosketch
