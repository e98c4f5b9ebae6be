#include "port.h"

namespace kilosketch {
namespace detail {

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

}  // namespace detail
}  // namespace kilosketch
