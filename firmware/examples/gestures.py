"""Teach it movements, and it names them afterwards. It needs an MPU-6050 and a button for each.

Hold a movement's button while you make it, for five seconds or more. When you let go it saves what
it has learned, so a power cut loses nothing. With no button held, it says what you are doing,
and adds ? if that is unlike all that it was taught.

    starting at example 0
    learning wave
    saved at example 7
    wave
"""

import sys
from struct import unpack_from

from machine import Pin, SoftI2C

from kilosketch import Checkpoint, Features, Prototypes, Window

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

GESTURES = ("rest", "wave", "shake")
# The pins of SCL, SDA and each gesture's button (to ground). The last five are for a Pico.
PINS = {"esp32": (18, 17, 4, 5, 13)}.get(sys.platform, (5, 4, 10, 11, 12))

bus = SoftI2C(scl=Pin(PINS[0]), sda=Pin(PINS[1]))
buttons = [Pin(pin, Pin.IN, Pin.PULL_UP) for pin in PINS[2:]]


def accelerations() -> "Iterator[tuple[int, ...]]":
    """Yield (x, y, z), 50 times a second. For another sensor, change only this."""
    address = 0x68  # with AD0 low
    for register, value in (
        (0x6B, b"\x01"),  # PWR_MGMT_1: wake, on the gyroscope's clock
        (0x1A, b"\x04"),  # CONFIG: pass up to 21 Hz
        (0x19, b"\x13"),  # SMPLRT_DIV: 1 kHz / (1 + 19)
        (0x1C, b"\x10"),  # ACCEL_CONFIG: up to 8 g, at 4,096 a g
        (0x38, b"\x01"),  # INT_ENABLE: flag each new sample
    ):
        bus.writeto_mem(address, register, value)
    data = bytearray(7)
    while True:
        bus.readfrom_mem_into(address, 0x3A, data)  # INT_STATUS, then ACCEL_XOUT_H onwards
        if data[0] & 1:
            yield unpack_from(">hhh", data, 1)


def new_model() -> "Any":
    names = Window(["ax", "ay", "az"], length=64, hop=32).names
    return Prototypes(4096, classes=len(GESTURES), features=Features(scale=names))


def held_button() -> "int | None":
    for number in range(len(buttons)):
        if not buttons[number].value():
            return number
    return None


checkpoint = Checkpoint("gestures")
model = checkpoint.load(new_model)
window = Window.of(model)
saved = model.examples
print("starting at example", saved)

teaching = said = None
for x, y, z in accelerations():
    button = held_button()
    if button != teaching:
        teaching, said = button, None
        window.clear()  # so that no window holds the end of one movement and the start of another
        if model.examples != saved:
            try:
                checkpoint.save(model)
                saved = model.examples
                print("saved at example", saved)
            except OSError as error:  # a full disk is no reason to stop
                print("not saved:", error)
    if not window.push(x, y, z):
        continue
    if teaching is not None:
        model.learn_one(window, teaching)
        saying = "learning " + GESTURES[teaching]
    elif model.examples:
        saying = GESTURES[model.predict_one(window)] + "?" * (model.novelty_one(window) > 1)
    else:
        saying = "hold a button to teach a movement"
    if saying != said:
        said = saying
        print(said)
