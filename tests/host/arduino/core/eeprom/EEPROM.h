// In a folder of its own, which a core with no EEPROM leaves off the path.

#pragma once

#include "../../memories.h"

#if defined(ARDUINO_ARCH_RENESAS)
static BlockEeprom EEPROM;
#elif defined(ARDUINO_ARCH_ESP32)
static NvsEeprom EEPROM;
#else
static SectorEeprom EEPROM;
#endif
