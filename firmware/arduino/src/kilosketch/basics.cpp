#include "basics.h"

#include <string.h>

namespace kilosketch {
namespace detail {

Name::Name(const char *name)
    : state(ks_text_absorb(bytes(name), 0, int32_t(strlen(name)), KS_START, 0))
{
}

static int32_t size_of(const Entry &entry) { return entry.value < 0 ? -entry.value : entry.value; }

size_t keep(Entry *best, size_t length, size_t room, Entry offer, bool by_id)
{
    const int32_t size = size_of(offer);
    if (size == 0) return length;
    size_t at = length;
    for (; at > 0; at--) {
        const int32_t held = size_of(best[at - 1]);
        if (held > size || (held == size && !(by_id && offer.id < best[at - 1].id))) break;
        if (at < room) best[at] = best[at - 1];
    }
    if (at < room) best[at] = offer;
    return length < room ? length + 1 : length;
}

}  // namespace detail
}  // namespace kilosketch
