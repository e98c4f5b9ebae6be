"""`make bench`: the figures of docs/benchmarks.md. With `--port`, those of that board."""

import argparse
import subprocess
import sys

from .data import DATA


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", help="a board's serial port")
    port = parser.parse_args().port
    if port:
        parts = [["device_speed", "--port", port], ["code_size", "--port", port]]
    else:
        parts = [["accuracy"], ["pico"], ["windows"], ["device_speed"]]
        parts += [["host_speed"], ["prototypes"], ["curves"], ["anomalies"]] * DATA.exists()
    # Each has a process of its own, so that none is timed with another's memory.
    for name, *arguments in parts:
        if subprocess.call([sys.executable, "-m", f"{__package__}.{name}", *arguments]):
            raise SystemExit(f"{name} failed")


if __name__ == "__main__":
    main()
