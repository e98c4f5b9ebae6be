#include "example.h"

#include <string.h>

namespace kilosketch {

// IEEE 754 single precision, as a mantissa times a power of two.
static const uint32_t LEADING_BIT = UINT32_C(1) << 23;
static const int16_t LEAST_POWER = -150;  // zero, and numbers too small to have a leading bit
static const int16_t NO_POWER = 105;      // infinity and NaN

void Field::split(uint32_t size, bool negative)
{
    power_ = LEAST_POWER;
    if (size) {
        for (power_ = 8; !(size >> 31); power_--) size <<= 1;
        const uint8_t rest = uint8_t(size);
        size >>= 8;
        if (rest + (size & 1) > 128) size++;  // to nearest, ties to even
        if (size >> 24) {
            size >>= 1;
            power_++;
        }
    }
    number_ = negative ? -int32_t(size) : int32_t(size);
}

Field::Field(detail::Id name, float number) : id_(name.value)
{
    uint32_t bits;
    memcpy(&bits, &number, sizeof bits);
    power_ = int16_t(uint8_t(bits >> 23) + LEAST_POWER);
    number_ = power_ == LEAST_POWER ? 0 : int32_t((bits & (LEADING_BIT - 1)) | LEADING_BIT);
    if (bits >> 31) number_ = -number_;
}

Field::Field(detail::Name name, const char *text)
    : add_(add_string), id_(ks_text_name_id(name.state)), text_(text)
{
    const uint8_t equals = '=';
    number_ = ks_text_absorb(&equals, 0, 1, name.state, 0);
}

Status Field::add_number(const Field &field, const Target &to)
{
    if (field.id_ < 0) return OutOfRange;
    if (field.power_ == NO_POWER) return NotANumber;
    return Status(to.number(field, to));
}

Status Field::add_string(const Field &field, const Target &to)
{
    if (!field.text_) return Ok;  // a missing value
    const int32_t length = int32_t(strlen(field.text_));
    const uint8_t *data = detail::bytes(field.text_);
    return Status(ks_recipe_add_string(to.x, to.s, data, length, field.id_, field.number_));
}

#ifdef ARDUINO
Status Field::add_from_flash(const Field &field, const Target &to)
{
    const auto *text = reinterpret_cast<const __FlashStringHelper *>(field.text_);
    return detail::with_copy(text, [&](const char *copy) {
        Field in_ram = field;
        in_ram.text_ = copy;
        return add_string(in_ram, to);
    });
}
#endif

}  // namespace kilosketch
