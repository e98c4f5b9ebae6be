// The verbs of a linear classifier. A label is true or false, or a class number.
// A text is a `const char *`, a String or F("...").
// A verb that returns an `int` returns a negative Status if it fails, and has then learned nothing.

#pragma once

#include <string.h>

#include "example.h"
#include "store.h"

namespace kilosketch {
namespace detail {

template <class Design> class Learner : public Sketch<Design> {
    using Sketch<Design>::s;
    using Sketch<Design>::h;
    using Sketch<Design>::b;

    static constexpr bool MANY = Design::classes > 2;
    static constexpr size_t SCRATCH = KS_X_SECOND + 2 * Design::depth;
    static constexpr uint16_t WORDS = 16;  // what the `_one` verbs allow for text, unless told

    static constexpr uint16_t room(uint16_t asked, size_t fields)
    {
        return asked ? asked
                     : uint16_t(Design::crosses ? fields * (fields + 1) / 2
                                : fields > WORDS ? fields
                                                 : WORDS);
    }

public:
    // Learn one example, with a weight up to 1024 * ONE. Returns what `predict` would have said.
    template <uint16_t N> int learn(Example<N> &x, int label, int32_t weight = ONE)
    {
        const Status status = admit(label, weight);
        return status ? status : step(x.x_, label, weight);
    }

    // 1 or 0, or the likeliest class number.
    template <uint16_t N> int predict(Example<N> &x)
    {
        return int(Design::predict(x.x_, h(), b(), s()));
    }

    // The probability of a label, from 0 to ONE.
    template <uint16_t N> int probability(Example<N> &x, int label = true)
    {
        return is_label(label) ? int(Design::probability(x.x_, h(), b(), s(), label)) : BadLabel;
    }

    // Fill `x` from a text, by this model's recipe. On failure `x` is left empty.
    template <uint16_t N> Status encode(const char *text, Example<N> &x, bool = false)
    {
        x.clear();
        const int32_t length = int32_t(strlen(text));
        return finish(Status(ks_verbs_add_text(x.x_, s(), bytes(text), length, KS_START)), x.x_);
    }

    template <uint16_t N, class T, StringLike<T> = nullptr>
    Status encode(const T &text, Example<N> &x, bool = false)
    {
        return encode(text_of(text), x);
    }

#ifdef ARDUINO
    template <uint16_t N> Status encode(const __FlashStringHelper *text, Example<N> &x, bool = false)
    {
        return with_copy(text, [&](const char *copy) { return encode(copy, x); });
    }
#endif

    // The same from fields. With `learn`, their numbers also update the scaling.
    template <uint16_t N, size_t Count>
    Status encode(const Field (&row)[Count], Example<N> &x, bool learn = false)
    {
        // The scaling learns only from a row that has gone through whole.
        const Status status = fill(row, Count, x.x_, false);
        return status == Ok && learn && Design::columns ? fill(row, Count, x.x_, true) : status;
    }

    // `encode`, and then `learn`, `predict` or `probability`, with an Example on the stack. It has
    // room for 16 features, or for one a field, or for `Room`: `model.learn_one<40>(text, true)`.
    template <uint16_t Room = 0, size_t Count>
    int learn_one(const Field (&row)[Count], int label, int32_t weight = ONE)
    {
        return learn_row<room(Room, Count)>(row, label, weight);
    }

    template <uint16_t Room = WORDS, class Text = const char *>
    int learn_one(const Text &text, int label, int32_t weight = ONE)
    {
        return learn_row<Room>(text_of(text), label, weight);
    }

    template <uint16_t Room = 0, size_t Count> int predict_one(const Field (&row)[Count])
    {
        return predict_row<room(Room, Count)>(row);
    }

    template <uint16_t Room = WORDS, class Text = const char *> int predict_one(const Text &text)
    {
        return predict_row<Room>(text_of(text));
    }

    template <uint16_t Room = 0, size_t Count>
    int predict_proba_one(const Field (&row)[Count], int label = true)
    {
        return judge_row<room(Room, Count)>(row, label);
    }

    template <uint16_t Room = WORDS, class Text = const char *>
    int predict_proba_one(const Text &text, int label = true)
    {
        return judge_row<Room>(text_of(text), label);
    }

    // The estimated weight of an id or a name toward a label, where ONE is 1.0. 0 for a bad one.
    int32_t weight(Id feature, int label = true)
    {
        if (feature.value < 0 || !is_label(label)) return 0;
        uint16_t x[SCRATCH];
        return real(Design::stored(x, h(), b(), s(), MANY ? label : 0, feature.value), label);
    }

    // Fill `best` with the heaviest ids for a label and their weights. Returns how many there are.
    template <size_t K> size_t top(Entry (&best)[K], int label = true)
    {
        if (!is_label(label)) return 0;
        uint16_t x[SCRATCH];
        const int model = MANY ? label : 0, each = int(Design::entries(s()));
        size_t length = 0;
        for (int entry = each * model; entry < each * (model + 1); entry++) {
            const int32_t id = Design::named(x, h(), b(), s(), model, entry);
            if (id < 0) continue;
            const int32_t stored = Design::stored(x, h(), b(), s(), model, id);
            length = keep(best, length, K, {id, stored}, false);
        }
        for (size_t at = 0; at < length; at++) best[at].value = real(best[at].value, label);
        return length;
    }

    // How many examples it has learned, modulo 2^32.
    uint32_t examples() const
    {
        return uint32_t(s()[KS_COUNT]) + uint32_t(s()[KS_COUNT + 1]) * uint32_t(KS_MASK29 + 1);
    }

private:
    static bool is_label(int label)
    {
        return label >= (MANY ? 0 : -1) && label < int(Design::classes);
    }

    static Status admit(int label, int32_t weight)
    {
        return !is_label(label) ? BadLabel : weight < 1 || weight > 1024 * ONE ? OutOfRange : Ok;
    }

    // Merged into its caller, this would make a stack frame too large for an AVR's short loads.
    KS_APART int step(uint16_t *x, int label, int32_t weight)
    {
        return int(Design::learn(x, h(), b(), s(), label, weight));
    }

    int32_t real(int32_t stored, int label)
    {
        return ks_verbs_real(s(), MANY || label > 0 ? stored : -stored);
    }

    Status fill(const Field *row, size_t count, uint16_t *x, bool learn)
    {
        ks_example_kernels_clear(x);
        Status status = Ok;
        for (; count && status == Ok; count--, row++) status = row->add_(*row, x, s(), learn);
        ks_recipe_sort(x);
        return finish(status, x);
    }

    Status finish(Status status, uint16_t *x)
    {
        if (status == Ok && Design::crosses) status = Status(ks_recipe_cross(x, s()));
        if (status != Ok) ks_example_kernels_clear(x);
        return status;
    }

    template <uint16_t Room, class Row> int learn_row(const Row &row, int label, int32_t weight)
    {
        Example<Room> x;
        Status status = admit(label, weight);
        if (status == Ok) status = encode(row, x, true);
        return status ? status : learn(x, label, weight);
    }

    template <uint16_t Room, class Row> int predict_row(const Row &row)
    {
        Example<Room> x;
        const Status status = encode(row, x);
        return status ? status : predict(x);
    }

    template <uint16_t Room, class Row> int judge_row(const Row &row, int label)
    {
        Example<Room> x;
        const Status status = encode(row, x);
        return status ? status : probability(x, label);
    }
};

}  // namespace detail
}  // namespace kilosketch
