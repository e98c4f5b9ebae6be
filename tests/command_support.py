"""The command, run in this process, and small files for it to read."""

import contextlib
import csv
import io
import json
import random
from typing import NamedTuple

from kilosketch_host.cli import main

WORDS = ["the", "door", "is", "open,", "shut", "noise", "quiet", "Señor"]


class Done(NamedTuple):
    status: int
    out: str
    err: str


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return Done(status, out.getvalue(), err.getvalue())


def result(*arguments):
    """The JSON object from a run that must succeed."""
    done = run(*arguments, "--json")
    assert done.status == 0, done.err
    return json.loads(done.out)


def refusal(*arguments):
    """The message from a run that must fail."""
    done = run(*arguments)
    assert done.status in (1, 2) and not done.out, done.out
    return done.err.splitlines()[-1]


def write(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def rooms(count=150, seed=1):
    """Rows with a column of every kind. A room is in use when it is bright, or is the café."""
    draw = random.Random(seed)
    rows = []
    for at in range(count):
        lux, room = round(draw.uniform(0, 2400), 1), draw.choice(["hall", "café", "küche"])
        used = lux > 1200 or room == "café"
        rows.append(
            {
                "id": at + 1,
                "when": f"2024-03-{1 + at // 24 % 28:02} {at % 24:02}:15:00",
                "temp": round(draw.gauss(0, 9), 2) if at % 17 != 5 else None,
                "lux": lux,
                "room": room,
                "door": draw.randint(0, 1),
                "note": " ".join(draw.choices(WORDS, k=6)) + " busy" * (used and at % 2),
                "label": "yes" if used else "no",
            }
        )
    return rows


def as_csv(rows, header=True, **dialect):
    stream = io.StringIO()
    writer = csv.writer(stream, **{"lineterminator": "\n", **dialect})
    writer.writerows([list(rows[0])] * header + [list(row.values()) for row in rows])
    return stream.getvalue()


def as_jsonl(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def messages(count=200, labels=("ham", "spam"), seed=1):
    """`label<TAB>text` lines, where each label has a word of its own: the label, backwards."""
    draw = random.Random(seed)
    chosen = [draw.choice(labels) for _ in range(count)]
    noise = [f"w{at}" for at in range(400)]
    return [f"{one}\t{' '.join(draw.choices(noise, k=6))} {one[::-1].upper()}!\n" for one in chosen]
