// Learns from the samples on standard input, and writes each answer and then the model.

#include <Kilosketch.h>
#include <math.h>
#include <stdio.h>

using namespace kilosketch;

static_assert(Window<1, 8>::features == FEATURES_8 && Window<1, 100>::features == FEATURES_100 &&
                  Window<1, 600>::features == FEATURES_600 && Window<1, 4096>::features == FEATURES_4096,
              "the sizes differ from Python's");

struct Output {
    size_t write(uint8_t byte) { return putchar(byte) != EOF; }
} output;

Motion model;

template <class Number, class Samples> void learn(Samples &window)
{
    Number block[4][2];
    for (int label = 0; fread(block, sizeof block, 1, stdin); label = !label) {
        const bool ended = window.push(block[0][0], block[0][1]);
        if (window.push_block(block[1], 3) || ended) {
            putchar(model.predict_one(window));
            putchar(model.predict_proba_one(window) / 32);
            model.learn_one(window, label);
        }
    }
    model.save(output);
}

bool refuses()
{
    Window<2, 20, int16_t> fitting({"höhe", "x"}), other({"x", "y"});
    for (int at = 0; at < 20; at++) fitting.push(at, 5), other.push(at, 5);
    if (model.predict_one(fitting) < 0 || model.learn_one(other, 1) != WrongShape) return false;
    if (fitting.push(32768, 0) || model.learn_one(fitting, 1) != CutShort) return false;
    auto floats = makeMotionWindow();
    for (int at = 0; at < 20; at++) floats.push(at, 0.5);
    return model.predict_one(floats) >= 0 && !floats.push(1, NAN) &&
           model.predict_one(floats) == CutShort;
}

int main(int, char **arguments)
{
    auto floats = makeMotionWindow();
    auto integers = makeMotionWindow<int16_t>();
    if (!refuses()) return 1;
    arguments[1][0] == 'f' ? learn<float>(floats) : learn<int16_t>(integers);
}
