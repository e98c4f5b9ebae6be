"""A lamp that learns when you want it on, from a light sensor and a button.

Hold the button while you want light. The LED shows what the model would have done by itself.
It saves what it has learned after ten seconds, then less and less often until it is once an hour,
which spares the flash. After a reset it carries on from the last save.

    starting at example 0
    50 examples, 47 of the last 50 right, weight of light -3.1
"""

import sys
import time

from machine import ADC, Pin

from kilosketch import AWMSketch, Checkpoint, Example, Features

# The pins of the sensor, the button (to ground) and the LED. The last three are for a Pico.
# An ESP32's sensor must be on ADC1, since Wi-Fi takes ADC2: that has pin 4 only on the later chips.
ADC1 = 34 if getattr(sys.implementation, "_machine", "").endswith("ESP32") else 4
PINS = {"esp32": (ADC1, 5, 2), "nrf": (4, 43, 13)}.get(sys.platform, (26, 15, 16))
PERIOD = 0.1  # seconds between readings
REPORT_EVERY = 50
FIRST_GAP, LONGEST_GAP = 100, 36000  # readings between saves

sensor = ADC(Pin(PINS[0]))
button = Pin(PINS[1], Pin.IN, Pin.PULL_UP)
led = Pin(PINS[2], Pin.OUT)

checkpoint = Checkpoint("sensor")
model = checkpoint.load(lambda: AWMSketch(2048, forget=100000, features=Features(scale=["light"])))
print("starting at example", model.examples)

x = Example(8)
right = unsaved = 0
gap = FIRST_GAP
while True:
    wanted = not button.value()
    model.encode({"light": sensor.read_u16()}, x, learn=True)
    guess = model.learn(x, wanted)  # what it predicted, before it learned the answer
    led.value(guess)
    right += guess == wanted

    if model.examples % REPORT_EVERY == 0:
        print(f"{model.examples} examples, {right} of the last {REPORT_EVERY} right,", end=" ")
        print(f"weight of light {model.weight('light'):.1f}")
        right = 0
    unsaved += 1
    if unsaved == gap:
        unsaved, gap = 0, min(2 * gap, LONGEST_GAP)
        try:
            checkpoint.save(model)
        except OSError as error:  # a full disk is no reason to stop learning
            print("not saved:", error)
    time.sleep(PERIOD)
