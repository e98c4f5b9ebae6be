// Learn to classify short texts in 1 KB, from lines sent to the serial port at 115200 baud.
// Wait for each reply before sending the next line.
//
//     1 win a free prize     learn a text as true; replies with what it predicted, 1 or 0
//     0 see you at lunch     learn a text as false
//     ? a free lunch         replies with the probability of true, where 4096 is 1.0
//     t                      replies with the five heaviest words, as id:weight
//     s                      replies with the model, as a file
//     l                      load the file that follows the line; replies 0. A file that
//                            fails after its header leaves the model as at power-up
//
// A negative reply is a kilosketch::Status. -1 is a text of over 160 bytes or 32 distinct words.

#include <Kilosketch.h>

kilosketch::AWMSketch<1024> model;  // or, after `export --model`, kilosketch::Model
kilosketch::Example<32> x;
char line[2 + 160 + 1];

void setup()
{
    Serial.begin(115200);
}

// False if the line was too long to keep.
bool readLine()
{
    uint8_t length = 0;
    bool whole = true;
    for (int letter; (letter = Serial.read()) != '\n';) {
        if (letter < 0) yield();  // or an ESP8266's watchdog resets it
        if (letter < 0 || letter == '\r') continue;
        if (length < sizeof line - 1) line[length++] = letter;
        else whole = false;
    }
    line[length] = 0;
    return whole;
}

void printTop()
{
    kilosketch::Entry best[5];
    const size_t found = model.top(best);
    for (size_t at = 0; at < found; at++) {
        Serial.print(best[at].id);
        Serial.print(':');
        Serial.print(best[at].value);
        Serial.print(' ');
    }
    Serial.println();
}

int loadModel()
{
    const int status = model.load(Serial);
    while (status != kilosketch::Ok && Serial.readBytes(line, 1)) continue;  // drop the rest
    return status;
}

void loop()
{
    int reply = kilosketch::BadLabel;
    if (!readLine()) {
        reply = kilosketch::Full;
    } else if (line[0] == '0' || line[0] == '1' || line[0] == '?') {
        reply = model.encode(line + 1, x);
        if (reply == kilosketch::Ok) {
            reply = line[0] == '?' ? model.probability(x) : model.learn(x, line[0] == '1');
        }
    } else if (line[0] && !line[1]) {
        if (line[0] == 'l') reply = loadModel();
        if (line[0] == 't') return printTop();
        if (line[0] == 's') return (void)model.save(Serial);
    }
    Serial.println(reply);
}
