// The verbs of a model with the squared loss, whose labels and predictions are floats.
// No float is calculated with, so no floating-point routine is linked.

#pragma once

#include "learner.h"

namespace kilosketch {
namespace detail {

template <class Design> class Regressor : public Learner<Design> {
    using Base = Learner<Design>;
    using Base::s;
    using Base::h;
    using Base::b;

    static constexpr uint32_t SIGN = UINT32_C(1) << 31, EXPONENT = UINT32_C(255) << 23;
    static constexpr uint32_t NOT_A_NUMBER = EXPONENT | UINT32_C(1) << 22;

public:
    // Learn one example, with a weight up to 1024 * ONE.
    template <uint16_t N> Status learn(Example<N> &x, float target, int32_t weight = ONE)
    {
        const Status status = admit(target, weight);
        if (status == Ok) step(Base::words_of(x), target, weight);
        return status;
    }

    template <uint16_t N> float predict(Example<N> &x)
    {
        uint16_t *row = Base::words_of(x);
        const uint32_t code = uint32_t(Design::judge(row, h(), b(), s(), KS_NO_LABEL));
        return float_of(code >> 1 << KS_DROPPED_BITS | code << 31);
    }

    // `encode`, and then `learn` or `predict`. A row that fails is predicted as NaN.
    template <uint16_t Room = 0, size_t Count>
    Status learn_one(const Field (&row)[Count], float target, int32_t weight = ONE)
    {
        return learn_row<Base::room(Room, Count)>(row, target, weight);
    }

    template <uint16_t Room = 0, class Row>
    Status learn_one(const Row &row, float target, int32_t weight = ONE)
    {
        return learn_row<Base::room(Room, Design::columns)>(row, target, weight);
    }

    template <uint16_t Room = 0, size_t Count> float predict_one(const Field (&row)[Count])
    {
        return predict_row<Base::room(Room, Count)>(row);
    }

    template <uint16_t Room = 0, class Row> float predict_one(const Row &row)
    {
        return predict_row<Base::room(Room, Design::columns)>(row);
    }

    void probability() = delete;
    void predict_proba_one() = delete;

private:
    static uint32_t bits_of(float number)
    {
        uint32_t bits;
        memcpy(&bits, &number, sizeof bits);
        return bits;
    }

    static float float_of(uint32_t bits)
    {
        float number;
        memcpy(&number, &bits, sizeof number);
        return number;
    }

    static Status admit(float target, int32_t weight)
    {
        if ((bits_of(target) & EXPONENT) == EXPONENT) return NotANumber;
        return weight < 1 || weight > KS_HEAVIEST ? OutOfRange : Ok;
    }

    KS_APART void step(uint16_t *x, float target, int32_t weight)
    {
        const uint32_t bits = bits_of(target);
        const uint32_t code = (bits & ~SIGN) >> KS_DROPPED_BITS << 1 | bits >> 31;
        Design::learn(x, h(), b(), s(), bits & EXPONENT ? int32_t(code) : 0, weight);
    }

    template <uint16_t Room, class Row> Status learn_row(const Row &row, float target, int32_t weight)
    {
        Example<Room> x;
        Status status = admit(target, weight);
        if (status == Ok) status = this->encode(row, x, true);
        if (status == Ok) step(Base::words_of(x), target, weight);
        return status;
    }

    template <uint16_t Room, class Row> float predict_row(const Row &row)
    {
        Example<Room> x;
        return this->encode(row, x) == Ok ? predict(x) : float_of(NOT_A_NUMBER);
    }
};

}  // namespace detail
}  // namespace kilosketch
