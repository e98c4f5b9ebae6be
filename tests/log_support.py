"""Readings from a room, and the ways in which boards and serial monitors write them."""

import json
import random

from command_support import result, write

NAMES = ["temp", "hum", "light", "label"]
BOOT = [
    "ets Jul 29 2019 12:21:46",
    "",
    "rst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)",
    "configsip: 0, SPIWP:0xee",
    "clk_drv:0x00,q_drv:0x00,d_drv:0x00,cs0_drv:0x00",
    "mode:DIO, clock div:1",
    "load:0x3fff0030,len:1184",
    "entry 0x400805e4",
    "Sensor is ready now",
]


def readings(count=120, seed=1, labels=("idle", "busy")):
    """Rows of cells. A room is busy when it is warm."""
    draw = random.Random(seed)
    rows = []
    for _ in range(count):
        busy = draw.random() < 0.5
        temp, hum = draw.gauss(20 + 3 * busy, 1), draw.uniform(30, 60)
        rows.append([f"{temp:.2f}", f"{hum:.1f}", str(draw.randint(300, 900)), labels[busy]])
    return rows


def lines_of(rows, header=NAMES, between=","):
    return [between.join(row) for row in ([header] if header else []) + rows]


def text_of(lines, end="\n"):
    return "".join(line + end for line in lines)


def state(folder, content, *flags, name="log.txt"):
    """The CRC of the model that a file trains. It may be given as lines."""
    content = text_of(content) if isinstance(content, list) else content
    return result("train", write(folder / name, content), *flags)["state_crc"]


def paired(pair, between):
    return lambda row: between.join(map(pair.format, NAMES, row))


def _values(row):
    return [*map(json.loads, row[:-1]), row[-1]]


NAMED = {
    "plotter, commas": paired("{}:{}", ","),
    "plotter, spaces": paired("{}:{}", " "),
    "plotter, tabs": paired("{}:{}", "\t"),
    "equals": paired("{}={}", ", "),
    "spaced equals": paired("{} = {}", "; "),
    "bars": paired("{}: {}", " | "),
    "padded": paired("{}: {:>7}", "  "),
    "units": lambda row: "temp: {} °C  hum: {}%  light: {} lx  label: {}".format(*row),
    "bare label": lambda row: "temp:{} hum:{} light:{} {}".format(*row),
    "dict": lambda row: str(dict(zip(NAMES, _values(row), strict=True))),
    "json": lambda row: json.dumps(dict(zip(NAMES, _values(row), strict=True))),
}
"""Ways to write a row that names its values."""

NAMELESS = {
    "commas": ",".join,
    "commas and spaces": ", ".join,
    "tabs": "\t".join,
    "spaces": " ".join,
    "closing semicolon": lambda row: ",".join(row) + ";",
    "closing comma and semicolon": lambda row: ",".join(row) + ",;",
    "tuple": lambda row: str(tuple(_values(row))),
    "list": lambda row: str(_values(row)),
    "nested": lambda row: str((tuple(_values(row)[:3]), row[3])),
    "angles": lambda row: f"<{','.join(row)}>",
    "tuple and label": lambda row: f"{tuple(_values(row)[:3])} {row[3]}",
}

WRAPPINGS = {
    "plain": lambda at, line: line,
    "serial monitor": lambda at, line: (
        f"12:{at // 60 % 60:02}:{at % 60:02}.{at % 999:03} -> {line}"
    ),
    "platformio": lambda at, line: f"09:00:{at % 60:02}.120 > {line}",
    "minicom": lambda at, line: f"[2024-03-01 12:00:{at % 60:02}] {line}",
    "uptime": lambda at, line: f"[{at * 0.05:8.3f}] {line}",
    "pyserial": lambda at, line: str(f"{line}\r\n".encode()),
    "esp-idf": lambda at, line: f"\x1b[0;32mI ({at * 50}) main: {line}\x1b[0m",
}
"""What a terminal or a logger puts around every line."""
