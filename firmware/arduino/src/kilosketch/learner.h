// The verbs of a linear classifier. A label is true or false, or a class number.
// A text is a `const char *`, a String or F("...").
// A verb that returns an `int` returns a negative Status if it fails, and has then learned nothing.

#pragma once

#include <string.h>

#include "example.h"
#include "store.h"
#include "window.h"

namespace kilosketch {
namespace detail {

template <class Design> class Learner : public Sketch<Design> {
    static constexpr bool MANY = Design::classes > 2;
    static constexpr uint16_t WORDS = 16;  // what the `_one` verbs allow for text, unless told

protected:
    using Sketch<Design>::s;
    using Sketch<Design>::h;
    using Sketch<Design>::b;

    template <uint16_t N> static uint16_t *words_of(Example<N> &x) { return x.x_; }

    static constexpr uint16_t room(uint16_t asked, size_t fields)
    {
        return asked ? asked
                     : uint16_t(Design::tiles + (Design::crosses  ? fields * (fields + 1) / 2
                                                 : fields > WORDS ? fields
                                                                  : WORDS));
    }

    // A row of Prototypes has a place for every column, given or not.
    static constexpr size_t places(size_t fields)
    {
        return fields > Design::columns ? fields : size_t(Design::columns);
    }

public:
    // Learn one example, with a weight up to 1024 * ONE. Returns what `predict` would have said.
    template <uint16_t N> int learn(Example<N> &x, int label, int32_t weight = ONE)
    {
        const int number = admit(label, weight);
        return number < 0 ? number : step(x.x_, number, weight);
    }

    // 1 or 0, or the likeliest class number.
    template <uint16_t N> int predict(Example<N> &x)
    {
        return int(Design::prediction(s(), Design::judge(x.x_, h(), b(), s(), KS_NO_LABEL)));
    }

    // The probability of a label, from 0 to ONE.
    template <uint16_t N> int probability(Example<N> &x, int label = true)
    {
        const int number = class_of(label);
        if (number < 0) return number;
        const int32_t verdict = Design::judge(x.x_, h(), b(), s(), number);
        return int(ks_verbs_chance(Design::surprise(verdict, number)));
    }

    // Fill `x` from a text, by this model's recipe. On failure `x` is left empty.
    template <uint16_t N> Status encode(const char *text, Example<N> &x, bool = false)
    {
        x.clear();
        const int32_t length = int32_t(strlen(text));
        return finish(Status(Design::add_text(x.x_, s(), bytes(text), length, KS_START)), x.x_);
    }

    template <uint16_t N, class T, StringLike<T> = nullptr>
    Status encode(const T &text, Example<N> &x, bool = false)
    {
        return encode(text_of(text), x);
    }

#ifdef ARDUINO
    template <uint16_t N>
    Status encode(const __FlashStringHelper *text, Example<N> &x, bool = false)
    {
        return with_copy(text, [&](const char *copy) { return encode(copy, x); });
    }
#endif

    // The same from fields. With `learn`, their numbers also update the scaling.
    template <uint16_t N, size_t Count>
    Status encode(const Field (&row)[Count], Example<N> &x, bool learn = false)
    {
        // The scaling learns only from a row that has gone through whole.
        const Status status = fill(row, Count, x.x_, KS_LOOK);
        return status == Ok && learn && Design::columns ? fill(row, Count, x.x_, KS_TEACH) : status;
    }

    // The same from a ready window.
    template <uint16_t N, uint8_t A, uint16_t L, class R>
    Status encode(const Window<A, L, R> &window, Example<N> &x, bool learn = false)
    {
        static_assert(Design::columns == Window<A, L, R>::features,
                      "the window does not fit the model: see `kilosketch export --model`");
        x.clear();
        if (!Design::fits(window.w_, s())) return WrongShape;
        if (!window.w_[KS_READY]) return CutShort;
        const Status status = fill(window.w_, x.x_, KS_LOOK);
        return status == Ok && learn ? fill(window.w_, x.x_, KS_TEACH) : status;
    }

    // `encode`, and then `learn`, `predict` or `probability`, with an Example on the stack. It has
    // room for 16 features, or one a field, and the tiles; or for `Room`: `learn_one<40>(text, true)`.
    template <uint16_t Room = 0, size_t Count>
    int learn_one(const Field (&row)[Count], int label, int32_t weight = ONE)
    {
        return learn_row<room(Room, places(Count))>(row, label, weight);
    }

    template <uint16_t Room = WORDS, class Text = const char *>
    int learn_one(const Text &text, int label, int32_t weight = ONE)
    {
        return learn_row<Room>(text_of(text), label, weight);
    }

    template <uint16_t Room = 0, size_t Count> int predict_one(const Field (&row)[Count])
    {
        return predict_row<room(Room, places(Count))>(row);
    }

    template <uint16_t Room = WORDS, class Text = const char *> int predict_one(const Text &text)
    {
        return predict_row<Room>(text_of(text));
    }

    template <uint16_t Room = 0, size_t Count>
    int predict_proba_one(const Field (&row)[Count], int label = true)
    {
        return judge_row<room(Room, places(Count))>(row, label);
    }

    template <uint16_t Room = WORDS, class Text = const char *>
    int predict_proba_one(const Text &text, int label = true)
    {
        return judge_row<Room>(text_of(text), label);
    }

    template <uint16_t Room = 0, uint8_t A, uint16_t L, class R>
    int learn_one(const Window<A, L, R> &window, int label, int32_t weight = ONE)
    {
        return learn_row<room(Room, Design::columns)>(window, label, weight);
    }

    template <uint16_t Room = 0, uint8_t A, uint16_t L, class R>
    int predict_one(const Window<A, L, R> &window)
    {
        return predict_row<room(Room, Design::columns)>(window);
    }

    template <uint16_t Room = 0, uint8_t A, uint16_t L, class R>
    int predict_proba_one(const Window<A, L, R> &window, int label = true)
    {
        return judge_row<room(Room, Design::columns)>(window, label);
    }

    // For Prototypes: how unlike all that it was taught a row is. Past ONE it is like nothing.
    template <uint16_t N> int32_t novelty(Example<N> &x)
    {
        return Design::novelty(x.x_, h(), b(), s());
    }

    template <size_t Count> int32_t novelty_one(const Field (&row)[Count])
    {
        return novelty_of(row);
    }

    template <uint8_t A, uint16_t L, class R> int32_t novelty_one(const Window<A, L, R> &window)
    {
        return novelty_of(window);
    }

    // The estimated weight of an id or a name toward a label, where ONE is 1.0. 0 for a bad one.
    int32_t weight(Id feature, int label = true)
    {
        if (feature.value < 0 || class_of(label) < 0) return 0;
        uint16_t x[Design::scratch];
        return real(Design::stored(x, h(), b(), s(), MANY ? label : 0, feature.value), label);
    }

    // Fill `best` with the heaviest ids for a label and their weights. Returns how many there are.
    template <size_t K> size_t top(Entry (&best)[K], int label = true)
    {
        if (class_of(label) < 0) return 0;
        uint16_t x[Design::scratch];
        const int vector = MANY ? label : 0, each = int(Design::entries(s()));
        size_t length = 0;
        for (int entry = each * vector; entry < each * (vector + 1); entry++) {
            const int32_t id = Design::named(h(), b(), s(), vector, entry);
            if (id < 0) continue;
            const int32_t stored = Design::stored(x, h(), b(), s(), vector, id);
            length = keep(best, length, K, {id, stored}, false);
        }
        for (size_t at = 0; at < length; at++) best[at].value = real(best[at].value, label);
        return length;
    }

    // About how far 95% of the weights toward a label err. An AWMSketch has no such estimate.
    int32_t error_bar(int label = true)
    {
        if (class_of(label) < 0) return 0;
        uint16_t sizes[KS_BAR_WORDS];
        return Design::real(s(), Design::error(sizes, h(), b(), s(), MANY ? label : 0));
    }

    // How many examples it has learned, modulo 2^32.
    uint32_t examples() const
    {
        return uint32_t(s()[KS_COUNT]) + uint32_t(s()[KS_COUNT + 1]) * uint32_t(KS_MASK29 + 1);
    }

private:
    // A label's class number, or BadLabel.
    int class_of(int label) const
    {
        const int number = int(Design::class_number(s(), label));
        return number == KS_NO_LABEL ? BadLabel : number;
    }

    int admit(int label, int32_t weight) const
    {
        const int number = class_of(label);
        return number >= 0 && (weight < 1 || weight > KS_HEAVIEST) ? OutOfRange : number;
    }

    // Merged into its caller, this would make a stack frame too large for an AVR's short loads.
    KS_APART int step(uint16_t *x, int number, int32_t weight)
    {
        return int(Design::prediction(s(), Design::learn(x, h(), b(), s(), number, weight)));
    }

    int32_t real(int32_t stored, int label)
    {
        return Design::real(s(), MANY || label > 0 ? stored : -stored);
    }

    static int32_t add_number(const Field &field, const Field::Target &to)
    {
        return Design::add_number(to.x, to.s, field.id_, field.number_, field.power_, to.mode);
    }

    Status fill(const Field *row, size_t count, uint16_t *x, uint8_t mode)
    {
        ks_slots_clear(x);
        const Field::Target to = {x, s(), add_number, mode};
        Status status = Ok;
        for (; count && status == Ok; count--, row++) status = row->add_(*row, to);
        ks_slots_sort(x);
        return finish(status, x);
    }

    Status fill(uint16_t *window, uint16_t *x, uint8_t mode)
    {
        ks_slots_clear(x);
        const Status status = Status(Design::add_window(x, s(), window, mode));
        ks_slots_sort(x);
        return finish(status, x);
    }

    Status finish(Status status, uint16_t *x)
    {
        if (status == Ok) status = Status(Design::finish_row(x, s()));
        if (status != Ok) ks_slots_clear(x);
        return status;
    }

    template <uint16_t Room, class Row> int learn_row(const Row &row, int label, int32_t weight)
    {
        Example<Room> x;
        const int number = admit(label, weight);
        if (number < 0) return number;
        const Status status = encode(row, x, true);
        return status ? status : step(x.x_, number, weight);
    }

    template <uint16_t Room, class Row> int predict_row(const Row &row)
    {
        Example<Room> x;
        const Status status = encode(row, x);
        return status ? status : predict(x);
    }

    template <class Row> int32_t novelty_of(const Row &row)
    {
        Example<Design::columns> x;
        const Status status = encode(row, x);
        return status ? int32_t(status) : novelty(x);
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
