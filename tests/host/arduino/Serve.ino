// Serves one class on an Uno. The first byte chooses which.

#include <EEPROM.h>
#include <Kilosketch.h>

#define io Serial
#define ON_ROM(verb, ...) verb(EEPROM, __VA_ARGS__)

static void other_verb(uint8_t, int32_t, int32_t) {}

#include "serve.h"

void setup()
{
    Serial.begin(500000);
    MODELS
}

void loop() {}
