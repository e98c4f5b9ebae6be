// Learn when a button is held, from two analog sensors, and light the LED when it is expected.
//
// Wire the sensors to A0 and A1, and the button from pin 2 to ground. Every ten seconds this
// prints the weight of each sensor, where 4096 is 1.0: the one that matters stands out.
// Every hour it saves the model in EEPROM, and at power-up it goes on from there.

#include <EEPROM.h>
#include <Kilosketch.h>

const uint8_t BUTTON = 2;
const uint32_t CHECKPOINT_EVERY = 36000;  // about an hour: an EEPROM lasts 100,000 writes

kilosketch::AWMSketch<1024> model;
kilosketch::Example<2> x;

void setup()
{
    Serial.begin(115200);
    pinMode(BUTTON, INPUT_PULLUP);
    pinMode(LED_BUILTIN, OUTPUT);
    model.restore(EEPROM);
}

// A reading of 0 to 1023, as a value from -ONE to ONE.
int32_t sense(uint8_t pin)
{
    return (analogRead(pin) - 512) * (kilosketch::ONE / 512);
}

void loop()
{
    x.clear();
    x.add(F("light"), sense(A0));
    x.add(F("noise"), sense(A1));
    const int expected = model.learn(x, digitalRead(BUTTON) == LOW);
    digitalWrite(LED_BUILTIN, expected == 1 ? HIGH : LOW);

    if (model.examples() % 100 == 0) {
        Serial.print(F("light "));
        Serial.print(model.weight(F("light")));
        Serial.print(F(" noise "));
        Serial.println(model.weight(F("noise")));
    }
    if (model.examples() % CHECKPOINT_EVERY == 0) model.checkpoint(EEPROM);
    delay(100);
}
