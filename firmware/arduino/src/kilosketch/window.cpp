#include "window.h"

namespace kilosketch {
namespace detail {

static int32_t with_letter(int32_t state, char letter)
{
    return ks_text_absorb(bytes(&letter), 0, 1, state, 0);
}

static int32_t with_text(int32_t state, const char *text)
{
    while (*text) state = with_letter(state, *text++);
    return state;
}

static int32_t with_number(int32_t state, uint16_t number)
{
    if (number > 9) state = with_number(state, number / 10);
    return with_letter(state, char('0' + number % 10));
}

// The names are those of `Window.names` in Python.
uint16_t name_axis(uint16_t *w, uint16_t number, const char *name, const char *before)
{
    const Name axis(name);
    const uint16_t length = w[KS_LENGTH];
    ks_bands_name_feature(w, number++, ks_text_name_id(with_text(axis.state, ".mean")));
    ks_bands_name_feature(w, number++, ks_text_name_id(with_text(axis.state, ".deviation")));
    ks_bands_name_feature(w, number++, ks_text_name_id(with_text(axis.state, ".skew")));
    if (before) {
        const int32_t state = with_text(with_text(axis.state, ".with."), before);
        ks_bands_name_feature(w, number++, ks_text_name_id(state));
    }
    for (uint16_t first = 1, end; first <= length / 2; first = end) {
        end = uint16_t(ks_bands_band_end(length, first));
        int32_t state = with_number(with_text(axis.state, ".band"), first);
        if (end - first > 1) state = with_number(with_letter(state, '-'), uint16_t(end - 1));
        state = with_number(with_letter(state, '/'), length);
        ks_bands_name_feature(w, number++, ks_text_name_id(state));
    }
    return number;
}

}  // namespace detail
}  // namespace kilosketch
