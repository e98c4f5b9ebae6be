// Count the lines sent to the serial port at 115200 baud, in 1 KB, however many different ones.
//
// Replies to each line with its estimated count so far, and to an empty line with the five
// commonest, as id:count. `kilosketch.feature_id` on a computer gives the id of a name.

#include <Kilosketch.h>

kilosketch::CountSketch<1024> counts;
char line[64];
uint8_t length = 0;

void setup()
{
    Serial.begin(115200);
}

void printTop()
{
    kilosketch::Entry best[5];
    const size_t found = counts.top(best);
    for (size_t at = 0; at < found; at++) {
        Serial.print(best[at].id);
        Serial.print(':');
        Serial.print(best[at].value);
        Serial.print(' ');
    }
    Serial.println();
}

void loop()
{
    const int letter = Serial.read();
    if (letter == '\n') {
        line[length] = 0;
        if (length) {
            counts.update(line);
            Serial.println(counts.query(line));
        } else {
            printTop();
        }
        length = 0;
    } else if (letter > 0 && letter != '\r' && length < sizeof line - 1) {
        line[length++] = letter;  // a longer line counts as its beginning
    }
}
