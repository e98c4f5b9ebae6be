// The verbs of an AnomalySketch. A row is fields, or a ready Window. In a score, ONE is 1 bit.
//
//     if (model.is_odd_one({{"rms", rms}, {"heat", heat}}) == 1) ...
//     else model.learn_one({{"rms", rms}, {"heat", heat}});
//
// A verb that fails returns a negative Status: OutOfRange for a field that is no column.

#pragma once

#include "learner.h"

namespace kilosketch {
namespace detail {

template <class Design> class Detector : public Learner<Design> {
    using Base = Learner<Design>;
    using Base::s;
    using Base::h;
    using Readings = Example<Design::columns>;

    static constexpr int32_t SCALE = ONE / KS_BIT;

public:
    // Take a row as normal, unless the model has stopped learning.
    template <size_t Count> Status learn_one(const Field (&row)[Count]) { return learn_row(row); }
    template <class Row> Status learn_one(const Row &row) { return learn_row(row); }

    template <size_t Count> int32_t score_one(const Field (&row)[Count]) { return score_row(row); }
    template <class Row> int32_t score_one(const Row &row) { return score_row(row); }

    // 1 if a row's score is above the threshold, or 0.
    template <size_t Count> int is_odd_one(const Field (&row)[Count]) { return judge_row(row); }
    template <class Row> int is_odd_one(const Row &row) { return judge_row(row); }

    // Fill `oddest` with the ids of the oddest columns and their scores. Returns how many.
    template <size_t Count, size_t K> int explain_one(const Field (&row)[Count], Entry (&oddest)[K])
    {
        return explain_row(row, oddest);
    }

    template <class Row, size_t K> int explain_one(const Row &row, Entry (&oddest)[K])
    {
        return explain_row(row, oddest);
    }

    int32_t threshold() const { return SCALE * int32_t(Design::threshold(h(), s())); }

    bool learning() const { return s()[KS_LEFT] != 0; }

    // Learn from so many more rows, and then stop. 0 stops now, and a negative number never does.
    void learn_for(int32_t rows) { s()[KS_LEFT] = rows < 0 || rows > KS_FOR_EVER ? KS_FOR_EVER : rows; }

    void learn() = delete;
    void predict() = delete;
    void predict_one() = delete;
    void probability() = delete;
    void predict_proba_one() = delete;
    void weight() = delete;
    void top() = delete;

private:
    template <class Row> Status learn_row(const Row &row)
    {
        Readings x;
        const Status status = this->encode(row, x, learning());
        if (status == Ok && learning()) Design::learn(Base::words_of(x), h(), s());
        return status;
    }

    template <class Row> int32_t score_row(const Row &row)
    {
        Readings x;
        const Status status = this->encode(row, x);
        if (status != Ok) return status;
        return SCALE * int32_t(Design::score(Base::words_of(x), h(), s()));
    }

    template <class Row> int judge_row(const Row &row)
    {
        const int32_t score = score_row(row);
        return score < 0 ? int(score) : score > threshold();
    }

    template <class Row, size_t K> int explain_row(const Row &row, Entry (&oddest)[K])
    {
        Readings x;
        const Status status = this->encode(row, x);
        if (status != Ok) return status;
        size_t length = 0;
        for (int32_t number = 0; number < int32_t(Design::columns); number++) {
            const int32_t at = Design::column_at(s(), number);
            const int32_t score = Design::column_score(Base::words_of(x), h(), s(), at);
            length = keep(oddest, length, K, {s()[at], SCALE * score}, false);
        }
        return int(length);
    }
};

}  // namespace detail
}  // namespace kilosketch
