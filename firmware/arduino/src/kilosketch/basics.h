// What every class shares: fixed point, failures, names, and lists of the heaviest ids.

#pragma once

#include <stddef.h>

#include "kernels.h"

#ifdef ARDUINO
#include <Arduino.h>
#endif

namespace kilosketch {

// The value 1.0: for feature values, example weights, model weights and probabilities.
constexpr int32_t ONE = KS_ONE;

// Why a verb failed. All are negative, so a verb that returns a number returns these in its place.
enum Status : int8_t {
    Ok = 0,
    Full = KS_FULL,                // the Example is too small for the row
    OutOfRange = KS_OUT_OF_RANGE,  // an id, value, weight or count
    NotANumber = KS_NOT_A_NUMBER,  // a string for a scaled column, NaN or infinity
    BadLabel = -4,
    NotAModel = -5,
    CutShort = -6,    // the stream ended, timed out or would take no more
    Damaged = -7,     // a CRC failed
    Newer = -8,       // saved in a later format
    WrongShape = -9,  // a sound model, but of another method, size or recipe
    NoRoom = -10,     // the EEPROM is too small
};

// One line of `top`: an id, and its weight (ONE is 1.0) or its count.
struct Entry {
    int32_t id;
    int32_t value;
};

namespace detail {

inline const uint8_t *bytes(const char *text) { return reinterpret_cast<const uint8_t *>(text); }

// A string in any form as one of two kinds of pointer: to RAM, or to flash.
inline const char *text_of(const char *text) { return text; }
template <class T> auto text_of(const T &text) -> decltype(text.c_str())
{
    const char *held = text.c_str();
    return held ? held : "";  // a String that ran out of memory
}

// A type only if T is a String, or like one.
template <class T> using StringLike = decltype(static_cast<const T *>(nullptr)->c_str());

#ifdef ARDUINO
inline const __FlashStringHelper *text_of(const __FlashStringHelper *text) { return text; }

// What `use` makes of a copy on the stack, since kernels read only RAM.
template <class Use> Status with_copy(const __FlashStringHelper *text, Use use)
{
    const char *from = reinterpret_cast<const char *>(text);
    size_t size = 1;
    while (pgm_read_byte(from + size - 1)) size++;
    char *copy = static_cast<char *>(__builtin_alloca(size));
    while (size--) copy[size] = char(pgm_read_byte(from + size));
    return use(copy);
}
#endif

// A name, as the state of its hash.
struct Name {
    Name(const char *name);
    template <class T, StringLike<T> = nullptr> Name(const T &name) : Name(text_of(name)) {}
#ifdef ARDUINO
    Name(const __FlashStringHelper *name) : state(KS_START)
    {
        const char *at = reinterpret_cast<const char *>(name);
        for (uint8_t byte; (byte = pgm_read_byte(at)) != 0; at++) {
            state = ks_text_absorb(&byte, 0, 1, state, 0);
        }
    }
#endif
    int32_t state;
};

// A type only if T is an integer.
template <class T> using Integer = decltype(T() % 2);

// An id given as a name or as any integer. -1 if it is out of range.
struct Id {
    Id(const char *name) : value(ks_text_name_id(Name(name).state)) {}
    template <class T, StringLike<T> = nullptr> Id(const T &name) : Id(text_of(name)) {}
#ifdef ARDUINO
    Id(const __FlashStringHelper *name) : value(ks_text_name_id(Name(name).state)) {}
#endif
    template <class T, class = Integer<T>>
    Id(T id) : value((id & ~KS_ID_MASK) == 0 ? int32_t(id) : -1) {}
    int32_t value;
};

// Offer an entry to a list of at most `room`, kept heaviest first. Returns its new length.
// Zeros stay out. Of two as heavy, the earlier comes first, or with `by_id` the lower id.
size_t keep(Entry *best, size_t length, size_t room, Entry offer, bool by_id);

}  // namespace detail

// The id of a name, a word, an n-gram ("not good") or a category ("room=hall"). Takes any string.
inline int32_t feature_id(detail::Id name) { return name.value; }

}  // namespace kilosketch
