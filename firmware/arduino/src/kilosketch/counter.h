// The verbs of a CountSketch. An item is a name or an id below 2^26.

#pragma once

#include "store.h"

namespace kilosketch {
namespace detail {

#if defined(ARDUINO) && defined(__AVR__)
// An int64_t that Serial can print, which on an AVR it otherwise cannot.
class Total : public Printable {
public:
    explicit Total(int64_t value) : value_(value) {}
    Total &operator=(int64_t value) { return value_ = value, *this; }
    operator int64_t() const { return value_; }
    operator int64_t &() { return value_; }

    size_t printTo(Print &out) const override
    {
        char text[sizeof "-9223372036854775808"], *first = text + sizeof text - 1;
        *first = 0;
        uint64_t left = value_ < 0 ? 0 - uint64_t(value_) : uint64_t(value_);
        do *--first = char('0' + left % 10);
        while (left /= 10);
        if (value_ < 0) *--first = '-';
        return out.print(first);
    }

private:
    int64_t value_;
};
#else
using Total = int64_t;
#endif

template <class Design> class Counter : public Sketch<Design> {
    using Sketch<Design>::s;

public:
    // Add `count`, which may be negative, and is less than 2^29 in size.
    Status update(Id item, int32_t count = 1)
    {
        if (item.value < 0 || count > KS_MASK29 || count < -KS_MASK29) return OutOfRange;
        Design::update(s(), item.value, count);
        return Ok;
    }

    // The estimated count of any item. 0 for an id that is out of range.
    int32_t query(Id item) { return item.value < 0 ? 0 : Design::query(s(), item.value); }

    // Fill `best` with the tracked ids and counts, largest in size first. Returns how many.
    template <size_t K> size_t top(Entry (&best)[K]) const
    {
        size_t length = 0;
        for (int at = 0; at < Design::items(s()); at++) {
            const Entry entry = {Design::item_id(s(), at), Design::item_count(s(), at)};
            length = keep(best, length, K, entry, true);
        }
        return length;
    }

    // About how far `query` errs for 95% of items.
    int32_t error_bar() const
    {
        uint16_t sizes[KS_BAR_WORDS];
        return Design::error(sizes, s());
    }

    // Make every count zero.
    void clear() { Design::clear(s()); }

    int rows() const { return int(s()[KS_CS_ROWS]); }
    int width() const { return int(s()[KS_CS_WIDTH]); }

    // The exact sum of every update.
    Total total() const
    {
        return Total(s()[KS_CS_TOTAL] + int64_t(s()[KS_CS_TOTAL + 1] - KS_HALF) * KS_HALF);
    }

    // Whether a count has been held at its limit, and so some updates were lost.
    bool saturated() const { return s()[KS_CS_SATURATED] != 0; }
};

}  // namespace detail
}  // namespace kilosketch
