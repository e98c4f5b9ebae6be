// Lends a model's verbs to `arduino_support.Remote`, from a computer or an Uno.
// The includer supplies `io`, a port like Serial, `other_verb`, and `ON_ROM(verb, ...)`, which
// calls a verb on a memory like EEPROM.

#include <Kilosketch.h>

#ifdef ARDUINO
const uint16_t ROOM = 24, TEXT_BYTES = 64;
#else
const uint16_t ROOM = 600, TEXT_BYTES = 2048;
#endif

using kilosketch::Field;

static kilosketch::Example<ROOM> x;
static char texts[TEXT_BYTES], *next_text;
static kilosketch::Status saving;  // what the last `save` returned

static uint8_t byte_in()
{
    char letter;
    while (io.readBytes(&letter, 1) != 1) continue;
    return uint8_t(letter);
}

template <class T = int32_t> T number_in()
{
    T value;
    for (size_t at = 0; at < sizeof value; at++) reinterpret_cast<uint8_t *>(&value)[at] = byte_in();
    return value;
}

static const char *text_in()
{
    const char *start = next_text;
    while ((*next_text++ = char(byte_in())) != 0) continue;
    return start;
}

static Field field_in()
{
    const char *name = text_in();
    switch (byte_in()) {
    case 'i': return {name, number_in<int32_t>()};
    case 'u': return {name, number_in<uint32_t>()};
    case 'f': return {name, number_in<float>()};
    case 's': return {name, text_in()};
    default: return {name, nullptr};
    }
}

static void reply(int32_t value)
{
    for (uint8_t shift = 0; shift < 32; shift += 8) io.write(uint8_t(uint32_t(value) >> shift));
}

static void reply(const kilosketch::Entry *best, size_t found)
{
    reply(int32_t(found));
    for (; found; found--, best++) reply(best->id), reply(best->value);
}

// The next so many bytes of input.
struct Offer {
    int32_t left;

    size_t readBytes(char *letter, size_t)
    {
        if (left == 0) return 0;
        left--;
        *letter = char(byte_in());
        return 1;
    }
};

template <class Model> void shared_verb(Model &model, uint8_t verb, int32_t a, int32_t b)
{
    switch (verb) {
    case 'z': return reply(int32_t(model.file_bytes()));
    case 'n': return reply(kilosketch::feature_id(text_in()));
    case '0': return model.reset(), reply(0);
    case 'S': return (void)(saving = model.save(io));
    case '?': return reply(saving);
    case 'O': {
        Offer file = {b};
        const int status = a == 'L' ? model.load(file) : model.check(file);
        while (file.left--) byte_in();
        return reply(status);
    }
    case 'C': return reply(ON_ROM(model.checkpoint, size_t(a), size_t(b)));
    case 'R': return reply(ON_ROM(model.restore, size_t(a), size_t(b)));
    default: return other_verb(verb, a, b);
    }
}

template <class Design, class Model>
auto error_bar(Model &model, int label, int) -> decltype(void(Design::error), int32_t())
{
    return model.error_bar(label);
}

template <class Design, class Model> int32_t error_bar(Model &, int, long) { return -1; }

template <class Design, class Model>
auto novelty(Model &model, int) -> decltype(void(Design::novelty), int32_t())
{
    return model.novelty(x);
}

template <class Design, class Model> int32_t novelty(Model &, long) { return -1; }

template <class Design>
void answer(kilosketch::detail::Learner<Design> &model, uint8_t verb, int32_t a, int32_t b)
{
    kilosketch::Entry best[6];
    switch (verb) {
    case 'x':
        x.clear();
        for (b = 0; a; a--) {
            const int32_t id = number_in(), status = x.add(id, number_in());
            if (status) b = status;
        }
        return reply(b);
    case 'l': return reply(model.learn(x, int(a), b));
    case 'p': return reply(model.predict(x));
    case 'q': return reply(model.probability(x, int(a)));
    case 'w': return reply(model.weight(a, int(b)));
    case 't': return reply(best, model.top(best, int(a)));
#ifndef ARDUINO
    case 'E': return reply(error_bar<Design>(model, int(a), 0));
    case 'N': return reply(novelty<Design>(model, 0));
#endif
    case 'e': return reply(int32_t(model.examples()));
    case 'f': {
        const Field row[] = {field_in(), field_in(), field_in(), field_in(), field_in()};
        return reply(model.encode(row, x, a != 0));
    }
#ifndef ARDUINO  // these keep an Example on the stack
    case 'F': {
        const Field row[] = {field_in(), field_in(), field_in(), field_in(), field_in()};
        return reply(b > 0 ? model.learn_one(row, int(a), b)
                     : b ? model.predict_one(row) : model.predict_proba_one(row, int(a)));
    }
    case 'T': {
        const char *text = text_in();
        return reply(b > 0 ? model.template learn_one<ROOM>(text, int(a), b)
                     : b ? model.template predict_one<ROOM>(text)
                         : model.template predict_proba_one<ROOM>(text, int(a)));
    }
#endif
    default: return shared_verb(model, verb, a, b);
    }
}

// A float travels as its bits.
template <class Design>
void answer(kilosketch::detail::Regressor<Design> &model, uint8_t verb, int32_t a, int32_t b)
{
    kilosketch::Entry best[6];
    if (verb == 't') return reply(best, model.top(best));
    if (verb == 'w') return reply(model.weight(a));
    if (verb != 'F' && verb != 'T') return shared_verb(model, verb, a, b);
    float number;
    memcpy(&number, &a, sizeof number);
    if (verb == 'T') return reply(model.learn_one(text_in(), number));
    const Field row[] = {field_in(), field_in(), field_in(), field_in(), field_in()};
    if (b > 0) return reply(model.learn_one(row, number, b));
    number = model.predict_one(row);
    memcpy(&a, &number, sizeof a);
    reply(a);
}

template <class Design>
void answer(kilosketch::detail::Counter<Design> &counts, uint8_t verb, int32_t a, int32_t b)
{
    kilosketch::Entry best[6];
    switch (verb) {
    case 'u': return reply(counts.update(a, b));
    case 'U': return reply(counts.update(text_in(), b));
    case 'q': return reply(counts.query(a));
    case 't': return reply(best, counts.top(best));
    case 'E': return reply(counts.error_bar());
    case 'c': return counts.clear(), reply(0);
    case 'a': return reply(int32_t(counts.total() >> a & 0xFFFFFF));
    case 'b': return reply(counts.rows()), reply(counts.width()), reply(counts.saturated());
    default: return shared_verb(counts, verb, a, b);
    }
}

// Each request is a verb and two numbers, and then whatever that verb reads.
template <class Model> __attribute__((noinline)) void serve()
{
    Model model;
    for (;;) {
        const uint8_t verb = byte_in();
        const int32_t a = number_in(), b = number_in();
        next_text = texts;
        answer(model, verb, a, b);
    }
}
