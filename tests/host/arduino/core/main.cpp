// Runs SKETCH from power-up. Arguments: a file that stands for its chip, how many times to loop,
// and the step at which the chip fails. It also ends once the sketch has long been idle.

#include <Arduino.h>

#include "../memories.h"
#include SKETCH

Console Serial;

void yield()
{
    static int idle;
    if (++idle > 5000) exit(0);
    Serial.polls = 0;
}

int main(int, char **arguments)
{
    FILE *file = fopen(arguments[1], "r+b");
    if (!fread(chip.cells, sizeof chip.cells, 1, file)) return 1;
    chip.cut = atol(arguments[3]);
    setup();
    for (long left = atol(arguments[2]); left; left--) loop(), Serial.polls = 0;
    rewind(file);
    return !fwrite(chip.cells, sizeof chip.cells, 1, file) || fclose(file);
}
