// Every place that takes a string, given a String and F("..."), and the ways to use a total.

#include <Kilosketch.h>

void say(int32_t number)
{
    Serial.print(number);
    Serial.print(' ');
}

__attribute__((noinline)) void count()
{
    kilosketch::CountSketch<512> counts;
    Serial.println(counts.total());
    for (int left = 20; left; left--) counts.update(String("door"), 1 - (1L << 29));
    auto more = counts.total();
    more += 1;
    const int64_t total = counts.total();
    if (more - total == 1 && counts.total() < 0) Serial.println(counts.total());
}

__attribute__((noinline)) void learn()
{
    kilosketch::AWMSketch<1024> model;
    const String prize = "prize";
    model.learn_one("Free " + prize, true);
    model.learn_one(F("at lunch"), false);
    model.learn_one({{String("room"), F("hall")}, {F("door"), String("shut")}, {"gap", nullptr}},
                    true);
    say(model.predict_one(prize));
    say(model.predict_one(F("lunch")));
    say(model.predict_proba_one(prize));
    say(model.predict_proba_one<4>(F("prize")));
    kilosketch::Example<2> x;
    const int failures = model.encode(prize, x) + model.encode(F("prize"), x);
    say(failures + kilosketch::feature_id(String("door")));
    model.save(Serial);
}

void setup()
{
    Serial.begin(115200);
    while (Serial.read() < 0) continue;
    learn();
    count();
}

void loop() {}
