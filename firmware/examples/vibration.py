"""A watchman that learns a machine's normal vibration, and lights an LED when it changes.

Fix an analog accelerometer or a piezo disc to the machine, and let it run as usual for the first
five minutes. After that it only watches, even through a reset. To teach it again, hold the button
at power-up.

    600 windows learned: watching
    odd: z.band8-11/128 9.1, z.deviation 7.4
    normal again
"""

import sys
from time import sleep, sleep_us, ticks_add, ticks_diff, ticks_us  # type: ignore[attr-defined]

from machine import ADC, Pin

from kilosketch import AnomalySketch, Checkpoint, Features, Window

# The pins of the sensor, the button (to ground) and the LED. The last three are for a Pico.
# An ESP32's sensor must be on ADC1, since Wi-Fi takes ADC2: that has pin 4 only on the later chips.
ADC1 = 34 if getattr(sys.implementation, "_machine", "").endswith("ESP32") else 4
PINS = {"esp32": (ADC1, 5, 2), "nrf": (4, 43, 13)}.get(sys.platform, (26, 15, 16))
SAMPLE_US = 1000
PAUSE = 0.37  # seconds between windows
LEARN_FOR = 600  # windows
IN_A_ROW = 3  # odd windows that light the LED, since one normal window in a hundred is odd

sensor = ADC(Pin(PINS[0]))
button = Pin(PINS[1], Pin.IN, Pin.PULL_UP)
led = Pin(PINS[2], Pin.OUT)

window = Window(["z"], 128)
checkpoint = Checkpoint("vibration")
if not button.value():
    checkpoint.clear()
model = checkpoint.load(
    lambda: AnomalySketch(2048, features=Features(scale=window.names), learn_for=LEARN_FOR)
)
print(model.examples, "windows learned:", "learning" if model.learning else "watching")

run = 0
while True:
    window.clear()
    due = ticks_us()
    while not window.push(sensor.read_u16()):
        due = ticks_add(due, SAMPLE_US)
        sleep_us(max(ticks_diff(due, ticks_us()), 0))

    if model.learning:
        model.learn_one(window)
        if not model.learning:
            try:
                checkpoint.save(model)
            except OSError as error:  # a full disk is no reason to stop watching
                print("not saved:", error)
            print(model.examples, "windows learned: watching")
    elif model.is_odd_one(window):
        run += 1
        if run == IN_A_ROW:
            oddest = [f"{name} {score:.1f}" for name, score in model.explain_one(window, 2)]
            print("odd:", ", ".join(oddest))
    else:
        if run >= IN_A_ROW:
            print("normal again")
        run = 0
    led.value(run >= IN_A_ROW)
    sleep(PAUSE)
