"""The tables of docs/checkpoints.md: power cuts and flash wear, on MicroPython's file systems."""

import ast
import subprocess
from pathlib import Path
from typing import Any

from kilosketch_sim.engines import unixport

DISKS = ("littlefs", "FAT, 4 KB sectors", "FAT, 512-byte sectors")
WEAR_SAVES = 1000


def on_flash(expression: str) -> Any:
    """The value of an expression, on the unix port, among the names of `_flash`."""
    script = Path(__file__).with_name("_flash.py").read_text(encoding="utf-8")
    command, environment = unixport.launch(16 << 20, "-c", f"{script}\nprint({expression})")
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stdout + done.stderr)
    return ast.literal_eval(done.stdout)


def main() -> None:
    print("| losses / cuts | saves | `Checkpoint`, between writes | inside them too |", end=" ")
    print("write and rename, between writes | inside them too |\n" + "| --- " * 6 + "|")
    for disk in DISKS:
        for name, saves in (("the first", range(1)), ("the next 20", range(1, 21))):
            cells = [
                on_flash(f"power_cuts({disk!r}, {way}, 8192, {saves}, {torn})")
                for way in ("kilosketch.Checkpoint", "Renamed")
                for torn in (False, True)
            ]
            shown = " | ".join(f"{lost:,} / {tried:,}" for tried, lost in cells)
            print(f"| {disk} | {name} | {shown} |", flush=True)

    print(f"\n| erases of the most worn page in {WEAR_SAVES:,} saves | 2 KB | 8 KB | 32 KB |")
    print("| --- " * 4 + "|")
    for disk in DISKS:
        worst = [on_flash(f"wear({disk!r}, {kb * 1024}, {WEAR_SAVES})")[1] for kb in (2, 8, 32)]
        print(f"| {disk} | {' | '.join(f'{count:,}' for count in worst)} |", flush=True)


if __name__ == "__main__":
    main()
