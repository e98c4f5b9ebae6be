// One row of input: as features in a buffer, or as named fields for a model to encode.

#pragma once

#include "basics.h"

namespace kilosketch {

namespace detail {
template <class Design> class Learner;
}

template <uint8_t Axes, uint16_t Length, class Reading> class Window;

// Room for `Capacity` features, at 8 bytes each.
template <uint16_t Capacity> class Example {
    static_assert(Capacity > 0, "an Example needs room for a feature");

public:
    Example()
    {
        x_[KS_X_CAPACITY] = Capacity;
        clear();
    }

    void clear() { ks_slots_clear(x_); }

    // Add a feature: a name or an id below 2^26, and a value between -8 * ONE and 8 * ONE.
    Status add(detail::Id feature, int32_t value = ONE)
    {
        return Status(ks_slots_add(x_, feature.value, value));
    }

    uint16_t size() const { return x_[KS_X_COUNT]; }

private:
    template <class Design> friend class detail::Learner;
    uint16_t x_[KS_X_FIRST + KS_X_WORDS * uint32_t(Capacity)];
};

// One item of a row: {"lux", 412}, {"volts", 3.3} or {"room", "hall"}. A string is not copied.
// A number is rounded to single precision, by integer instructions if it is an integer.
class Field {
public:
    template <class T, class = detail::Integer<T>>
    Field(detail::Id name, T number) : id_(name.value)
    {
        static_assert(sizeof(T) <= 4, "give a number of over 32 bits as a float");
        const bool negative = number != 0 && !(number > 0);
        split(negative ? 0 - uint32_t(number) : uint32_t(number), negative);
    }
    Field(detail::Id name, float number);
    Field(detail::Id name, double number) : Field(name, float(number)) {}
    Field(detail::Name name, const char *text);
    template <class T, detail::StringLike<T> = nullptr>
    Field(detail::Name name, const T &text) : Field(name, detail::text_of(text))
    {
    }
#ifdef ARDUINO
    // A template only so that a null pointer, for a missing value, is not ambiguous.
    template <class = void>
    Field(detail::Name name, const __FlashStringHelper *text)
        : Field(name, reinterpret_cast<const char *>(text))
    {
        if (text) add_ = add_from_flash;
    }
#endif

private:
    template <class Design> friend class detail::Learner;
    template <uint8_t Axes, uint16_t Length, class Reading> friend class Window;
    void split(uint32_t size, bool negative);

    // Where a row goes, and how its model takes a number.
    struct Target {
        uint16_t *x;
        int32_t *s;
        int32_t (*number)(const Field &field, const Target &to);
        uint8_t mode;
    };
    static Status add_number(const Field &field, const Target &to);
    static Status add_string(const Field &field, const Target &to);
    static Status add_from_flash(const Field &field, const Target &to);

    // Chosen by the constructor, so that a sketch links only the kind that it uses.
    Status (*add_)(const Field &, const Target &) = add_number;
    int32_t id_;
    int32_t number_;  // a 24-bit mantissa, or the hash state after "name="
    union {
        int16_t power_;
        const char *text_;
    };
};

}  // namespace kilosketch
