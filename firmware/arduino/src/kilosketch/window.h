// A stream of raw samples, as rows for a learner that was made with a window's names.
//
//     kilosketch::Window<3, 128> window({"ax", "ay", "az"});
//     if (window.push(ax, ay, az)) model.learn_one(window, label);
//
// A learner's verbs give WrongShape for a window that does not fit, and CutShort for one not ready.

#pragma once

#include "example.h"

namespace kilosketch {
namespace detail {

// The sizes that `ks_bands_lay_out` finds, for the compiler.
constexpr int32_t band_width(int32_t first, int32_t widest)
{
    return widest < KS_WIDE_BAND ? band_width(first, KS_WIDE_BAND) : first < widest ? first : widest;
}

constexpr int32_t bands(int32_t length, int32_t first = 1)
{
    return first + band_width(first, length / 32) * 3 / 2 > length / 2
               ? 1
               : 1 + bands(length, first + band_width(first, length / 32));
}

constexpr int32_t padded(int32_t length, int32_t size = 1)
{
    return size < length ? padded(length, 2 * size) : size;
}

// Give an axis's features their ids, from the one with this number. Returns the next number.
uint16_t name_axis(uint16_t *w, uint16_t number, const char *axis, const char *before);

}  // namespace detail

// A Reading is float, for any number, or int16_t, which takes half the RAM and no float library.
template <uint8_t Axes, uint16_t Length, class Reading = float> class Window {
    static_assert(Axes > 0 && Axes <= KS_MOST_AXES, "a Window has 1 to 32 axes");
    static_assert(Length >= KS_SHORTEST && Length <= KS_LONGEST, "a Window has 8 to 4096 samples");
    static constexpr uint8_t WIDTH = sizeof(Reading) / 2;

public:
    static constexpr uint16_t features = Axes * (KS_MOMENTS + (Axes > 1) + detail::bands(Length));

    explicit Window(const char *const (&axes)[Axes], uint16_t hop = Length / 2)
    {
        ks_bands_lay_out(w_, Axes, Length, hop ? hop : 1, WIDTH);
        uint16_t number = 0;
        for (uint8_t at = 0; at < Axes; at++) {
            const char *before = Axes > 1 ? axes[at ? at - 1 : Axes - 1] : nullptr;
            number = detail::name_axis(w_, number, axes[at], before);
        }
    }

    // Take one sample. True if it ends a window. A number that a Reading cannot hold is a gap.
    template <class... Numbers> bool push(Numbers... numbers)
    {
        static_assert(sizeof...(Numbers) == Axes, "a sample has a number for each axis");
        uint8_t axis = 0;
        const bool held[] = {stage(axis++, numbers, Reading())...};
        bool whole = true;
        for (bool one : held) whole &= one;
        return take(whole);
    }

    // Take `count` samples, each of `Axes` numbers. True if a window ended among them.
    template <class Number> bool push_block(const Number *block, size_t count)
    {
        bool ended = false;
        while (count--) {
            bool whole = true;
            for (uint8_t axis = 0; axis < Axes; axis++) whole &= stage(axis, *block++, Reading());
            ended |= take(whole);
        }
        return ended && w_[KS_READY];
    }

    // Forget the samples, so that no window spans a gap or a change of label.
    void clear() { ks_ring_restart(w_); }

private:
    template <class Design> friend class detail::Learner;

    template <class T> bool stage(uint8_t axis, T number, int16_t, detail::Integer<T> = 0)
    {
        const int16_t held = int16_t(number);
        ks_ring_put_whole(w_, axis, held);
        return T(held) == number && (held > 0) == (number > 0);
    }

    template <class T> bool stage(uint8_t axis, T number, float)
    {
        const Field single(0, number);
        if (single.power_ == KS_INFINITE) return false;
        ks_ring_put_single(w_, axis, single.number_, single.power_);
        return true;
    }

    bool take(bool whole)
    {
        if (!whole) clear();
        return whole && ks_bands_take_sample(w_);
    }

    // Kernels take no const arrays, even to read them.
    mutable uint16_t w_[KS_FIRST_FEATURE + KS_FEATURE_WORDS * features + detail::padded(Length) +
                        (uint32_t(Axes) * WIDTH + 1) * Length];
};

}  // namespace kilosketch
