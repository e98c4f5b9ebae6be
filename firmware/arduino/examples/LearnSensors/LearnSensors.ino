// Learn when a button is held, from two analog sensors, and light the LED when it is expected.
//
// Wire the sensors to LIGHT and NOISE, and the button from BUTTON to ground. Every ten seconds this
// prints the weight of each sensor, where 4096 is 1.0: the one that matters stands out.
// Every hour it saves the model in EEPROM, if there is one, and at power-up it goes on from there.

#include <Kilosketch.h>

// These cores have no EEPROM.h. To ask `__has_include` would hide it from the IDE on all the rest.
#if !defined(ARDUINO_ARCH_SAMD) && !defined(ARDUINO_ARCH_SAM) && !defined(ARDUINO_ARCH_MBED) && \
    !defined(ARDUINO_ARCH_NRF52) && !defined(ARDUINO_ARCH_ZEPHYR)
#include <EEPROM.h>
#define HAS_EEPROM
#endif

#if defined(ARDUINO_ARCH_ESP32)
const uint8_t LIGHT = A0, NOISE = A3, BUTTON = 5, LED = 2;  // a plain one has no A1 or LED_BUILTIN
const int32_t READINGS = 4096;
#elif defined(ARDUINO_ARCH_ESP8266)
const uint8_t LIGHT = A0, NOISE = A0, BUTTON = 5, LED = 2;  // it has one analog pin
const int32_t READINGS = 1024;
#else
const uint8_t LIGHT = A0, NOISE = A1, BUTTON = 2, LED = LED_BUILTIN;
const int32_t READINGS = 1024;
#endif

const uint32_t CHECKPOINT_EVERY = 36000;  // about an hour: an EEPROM lasts 100,000 writes

kilosketch::AWMSketch<1024> model;
kilosketch::Example<2> x;

void report(const __FlashStringHelper *what, kilosketch::Status status)
{
    Serial.print(what);
    Serial.println(int(status));
}

void restore()
{
#ifdef HAS_EEPROM
#if defined(ARDUINO_ARCH_RP2040) || defined(ARDUINO_ARCH_ESP32) || defined(ARDUINO_ARCH_ESP8266)
    EEPROM.begin(4096);  // these have no EEPROM until they are told its size
#endif
    const kilosketch::Status status = model.restore(EEPROM);
    const bool blank = status == kilosketch::NotAModel;
    if (status != kilosketch::Ok && !blank) report(F("Starting afresh: restore gave "), status);
#else
    Serial.println(F("This board has no EEPROM, so a reset forgets the model"));
#endif
}

void checkpoint()
{
#ifdef HAS_EEPROM
    const kilosketch::Status status = model.checkpoint(EEPROM);
    if (status != kilosketch::Ok) report(F("Not saved: checkpoint gave "), status);
#endif
}

void setup()
{
    Serial.begin(115200);
    pinMode(BUTTON, INPUT_PULLUP);
    pinMode(LED, OUTPUT);
    restore();
}

// A reading, as a value from -ONE to ONE.
int32_t sense(uint8_t pin)
{
    return (analogRead(pin) - READINGS / 2) * (2 * kilosketch::ONE / READINGS);
}

void loop()
{
    x.clear();
    x.add(F("light"), sense(LIGHT));
    x.add(F("noise"), sense(NOISE));
    const int expected = model.learn(x, digitalRead(BUTTON) == LOW);
    digitalWrite(LED, expected == 1 ? HIGH : LOW);

    if (model.examples() % 100 == 0) {
        Serial.print(F("light "));
        Serial.print(model.weight(F("light")));
        Serial.print(F(" noise "));
        Serial.println(model.weight(F("noise")));
    }
    if (model.examples() % CHECKPOINT_EVERY == 0) checkpoint();
    delay(100);
}
