// Times a MODEL on rows from arduino.py. The simulator counts the cycles for which GPIOR0 is set.

#include <Kilosketch.h>

MODEL model;
kilosketch::Example<64> x;

template <class T> T number()
{
    T value;
    Serial.readBytes(reinterpret_cast<char *>(&value), sizeof value);
    return value;
}

// No memory access moves across this.
void timing(bool on)
{
    asm volatile("" ::: "memory");
    GPIOR0 = on;
    asm volatile("" ::: "memory");
}

template <class Design> int8_t work(kilosketch::detail::Learner<Design> &learner, char verb)
{
    const uint8_t label = number<uint8_t>();
    x.clear();
    for (uint8_t left = number<uint8_t>(); left; left--) {
        const int32_t id = number<int32_t>();
        x.add(id, number<int16_t>());
    }
    timing(true);
    const int8_t verdict = verb == 'l' ? learner.learn(x, label) : learner.predict(x);
    timing(false);
    return verdict;
}

template <class Design> int8_t work(kilosketch::detail::Counter<Design> &counts, char verb)
{
    const int32_t id = number<int32_t>();
    timing(true);
    const int8_t low = verb == 'l' ? int32_t(counts.update(id)) : counts.query(id);
    timing(false);
    return low;
}

void setup()
{
    Serial.begin(500000);
}

void loop()
{
    const int verb = Serial.read();
    if (verb == 's') model.save(Serial);
    else if (verb > 0) Serial.write(work(model, verb));
}
