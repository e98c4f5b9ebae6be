// Teach it movements, and it names them afterwards. It needs more RAM than an Uno has.
//
// Wire an MPU-6050 to SDA and SCL, and a button for each movement from its pin to ground. Hold the
// button while you make the movement, for five seconds or more. When you let go it saves what it
// has learned in EEPROM. With no button held it says what you are doing, and adds ? if that is
// unlike all that it was taught.

#include <Kilosketch.h>
#include <Wire.h>

// These cores have no EEPROM.h. To ask `__has_include` would hide it from the IDE on all the rest.
#if !defined(ARDUINO_ARCH_SAMD) && !defined(ARDUINO_ARCH_SAM) && !defined(ARDUINO_ARCH_MBED) && \
    !defined(ARDUINO_ARCH_NRF52) && !defined(ARDUINO_ARCH_ZEPHYR)
#include <EEPROM.h>
#define HAS_EEPROM
#endif

const int GESTURES = 3, NONE = -1;
const char *const NAMES[GESTURES] = {"rest", "wave", "shake"};
const uint8_t BUTTONS[GESTURES] = {12, 13, 14};

// Prototypes of 2 KB, so that a 4 KB EEPROM holds two copies. For another, see `export --model`.
kilosketch::Gestures model;
auto window = kilosketch::makeGesturesWindow<int16_t>();

// Give the next x, y and z if there are any: 50 a second. For another sensor, change only this.
bool accelerations(int16_t (&sample)[3])
{
    const uint8_t ADDRESS = 0x68;  // with AD0 low
    static const uint8_t SETTINGS[][2] = {
        {0x6B, 0x01},  // PWR_MGMT_1: wake, on the gyroscope's clock
        {0x1A, 0x04},  // CONFIG: pass up to 21 Hz
        {0x19, 0x13},  // SMPLRT_DIV: 1 kHz / (1 + 19)
        {0x1C, 0x10},  // ACCEL_CONFIG: up to 8 g, at 4,096 a g
        {0x38, 0x01},  // INT_ENABLE: flag each new sample
    };
    static bool awake = false;
    if (!awake) {
        for (const auto &setting : SETTINGS) {
            Wire.beginTransmission(ADDRESS);
            Wire.write(setting, 2);
            if (Wire.endTransmission()) {
                Serial.println(F("no MPU-6050 answers"));
                delay(1000);
                return false;
            }
        }
    }
    Wire.beginTransmission(ADDRESS);
    Wire.write(uint8_t(0x3A));  // INT_STATUS, then ACCEL_XOUT_H onwards
    awake = !Wire.endTransmission(false) && Wire.requestFrom(ADDRESS, uint8_t(7)) == 7;
    if (!awake) return false;
    const bool fresh = Wire.read() & 1;
    for (int16_t &axis : sample) {
        const uint16_t high = uint16_t(Wire.read());
        axis = int16_t(high << 8 | Wire.read());
    }
    return fresh;
}

int held_button()
{
    for (int number = 0; number < GESTURES; number++) {
        if (digitalRead(BUTTONS[number]) == LOW) return number;
    }
    return NONE;
}

void report(const __FlashStringHelper *what, int32_t number)
{
    Serial.print(what);
    Serial.println(number);
}

void checkpoint()
{
#ifdef HAS_EEPROM
    const kilosketch::Status status = model.checkpoint(EEPROM);
    if (status == kilosketch::Ok) return report(F("saved at example "), int32_t(model.examples()));
    report(F("not saved: checkpoint gave "), status);
#else
    Serial.println(F("not saved: this board has no EEPROM"));
#endif
}

void setup()
{
    Serial.begin(115200);
    Wire.begin();
    for (uint8_t pin : BUTTONS) pinMode(pin, INPUT_PULLUP);
#ifdef HAS_EEPROM
#if defined(ARDUINO_ARCH_RP2040) || defined(ARDUINO_ARCH_ESP32) || defined(ARDUINO_ARCH_ESP8266)
    EEPROM.begin(4096);  // these have no EEPROM until they are told its size
#endif
    const kilosketch::Status status = model.restore(EEPROM);
    const bool blank = status == kilosketch::NotAModel;
    if (status != kilosketch::Ok && !blank) report(F("restore gave "), status);
#endif
    report(F("starting at example "), int32_t(model.examples()));
}

void loop()
{
    static int teaching = NONE, said = NONE;
    static bool unsaved = false, doubted = false;
    int16_t sample[3];
    if (!accelerations(sample)) return;
    const int button = held_button();
    if (button != teaching) {
        teaching = button;
        said = NONE;
        window.clear();  // so that no window holds the end of one movement and the start of another
        if (unsaved) checkpoint();
        unsaved = false;
    }
    if (!window.push(sample[0], sample[1], sample[2])) return;

    const bool learning = teaching != NONE;
    if (learning) model.learn_one(window, teaching);
    unsaved |= learning;
    if (!model.examples()) return;
    const int gesture = learning ? teaching : model.predict_one(window);
    const bool doubt = !learning && model.novelty_one(window) > kilosketch::ONE;
    if (gesture == said && doubt == doubted) return;
    said = gesture;
    doubted = doubt;
    if (learning) Serial.print(F("learning "));
    Serial.print(NAMES[gesture]);
    Serial.println(doubt ? "?" : "");
}
