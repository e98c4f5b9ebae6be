"""Speed on MicroPython: the unix port, or the board on a serial port.

The easy calls take text and dicts. For the others, an 8 KB model has its rows ready-made.
Windows of them are taken evenly along the stream. Each starts from the state that the simulator
had there, and must end in the state that the simulator reaches.
"""

import argparse
import ast
import base64
import gzip
import io
import struct
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from kilosketch import ONE, AWMSketch
from kilosketch_host.models.modelfile import state_crc
from kilosketch_host.readers.dataset import open_dataset
from kilosketch_host.terminal.output import table
from kilosketch_sim.board import Board
from kilosketch_sim.board.library import ensure
from kilosketch_sim.engines import open_engine, unixport
from kilosketch_sim.engines.batch import Batch
from kilosketch_sim.jit.matrix import Matrix, to_matrix

from .data import DATA, write_reviews


def _script(name: str) -> str:
    return ast.unparse(ast.parse(Path(__file__).with_name(name).read_text(encoding="utf-8")))


_SOURCE = _script("_race.py")
_MESSAGES = 40
_WINDOW_FEATURES = 600  # 24 bytes each on the board
_UNIX_HEAP = 256 * 1024
_TIMED = ("`Example.add`", "`predict` alone", "`learn`, which predicts too", "float hashing loop")

Race = Callable[[bytes, bytes], list[int]]


def _packed(matrix: Matrix, row: int) -> bytes:
    span = slice(*matrix.starts[row : row + 2])
    ids = matrix.ids[matrix.columns[span]].astype("<i4")
    values = (matrix.values[span] * ONE).astype("<i2")
    return struct.pack("<HH", matrix.labels[row], len(ids)) + ids.tobytes() + values.tobytes()


def _windows(path: Path, count: int) -> Iterator[tuple[bytes, bytes, int, int, int]]:
    """The saved model, the rows, how many rows and features they are, and the CRC afterwards."""
    dataset = open_dataset(path)
    batches = list(dataset.batches())
    records = (batch.record(row) for batch in batches for row in range(len(batch)))
    rows = Batch.of(records, np.concatenate([batch.labels for batch in batches]))
    matrix, model = to_matrix([rows], dataset.features), AWMSketch(8192, features=dataset.features)
    engine, done = open_engine("jit", model), 0
    for window in range(count):
        first = max(done, (2 * window + 1) * len(rows) // (2 * count))
        engine.learn(rows.rows(done, first))
        saved = io.BytesIO()
        model.save(saved)
        done = int(np.searchsorted(matrix.starts, matrix.starts[first] + _WINDOW_FEATURES))
        done = min(done, len(rows))
        engine.learn(rows.rows(first, done))
        data = b"".join(_packed(matrix, row) for row in range(first, done))
        features = int(matrix.starts[done] - matrix.starts[first])
        yield saved.getvalue(), data, done - first, features, state_crc(model)


def _report(where: str, path: Path, windows: int, race: Race) -> None:
    totals, rows, features = np.zeros(len(_TIMED)), 0, 0
    for saved, data, window_rows, window_features, crc in _windows(path, windows):
        *times, reached = race(saved, data)
        if reached != crc:
            raise SystemExit(f"{where} did not reach the simulator's state")
        totals += times
        rows += window_rows
        features += window_features
    lines = [
        [name, f"{1000 * total / features:,.0f}", f"{1e6 * rows / total:,.0f}"]
        for name, total in zip(_TIMED, totals, strict=True)
    ]
    print(f"{where}: {rows:,} rows of {path.name}, each window ending in the simulator's state")
    print(table(["", "ns a feature", "rows a second"], lines, "<>>"))
    print(f"`learn` is {totals[3] / totals[2]:.1f} times as fast as the float loop\n")


def _on_unix(saved: bytes, data: bytes) -> list[int]:
    call = f"\nread = open(0, 'rb').read\nprint(race(read({len(saved)}), read({len(data)})))"
    command, environment = unixport.launch(_UNIX_HEAP, "-c", _SOURCE + call)
    said = subprocess.check_output(command, env=environment, input=saved + data)
    return list(ast.literal_eval(said.decode()))


def _on_board(board: Board) -> Race:
    board.reset()
    board.run(f"{_SOURCE}\nfrom binascii import a2b_base64", 120)

    def race(saved: bytes, data: bytes) -> list[int]:
        board.run("held = None\ngc.collect()")
        board.run(f"held = [bytearray({len(saved)}), bytearray({len(data)})]")
        for which, whole in enumerate((saved, data)):
            for at in range(0, len(whole), 768):
                piece = base64.b64encode(whole[at : at + 768])
                end = min(at + 768, len(whole))
                board.run(f"held[{which}][{at}:{end}] = a2b_base64({piece!r})")
        return list(board.value("print(race(*held))", 120))

    return race


def _messages() -> list[tuple[str, bool]]:
    """Text messages, or without that data set the openings of film reviews."""
    sms = DATA / "sms_spam.tsv.gz"
    if sms.exists():
        text, longest = gzip.decompress(sms.read_bytes()).decode(), None
    else:
        with tempfile.TemporaryDirectory() as folder:
            text, longest = write_reviews(Path(folder, "reviews.tsv")).read_text("utf-8"), 80
    rows = (line.split("\t", 1) for line in text.split("\n")[:_MESSAGES])
    return [(message[:longest], label in ("spam", "1")) for label, message in rows]


def easy(board: Board) -> dict[str, str]:
    """Each figure of `learn_one` by what it is, for a board that has the library."""
    board.reset()
    board.run(_script("_easy_calls.py"), 120)
    calls = {"a text message": f"on_text({_messages()})", "six floats": "on_readings()"}
    figures = {}
    for row, call in calls.items():
        ours, plain = board.value(f"print({call})", 600)
        figures[f"`learn_one` on {row}"] = f"{ours:,.0f} µs"
        figures[f"plain floats on {row}"] = f"{plain:,.0f} µs"
        figures[f"`learn_one` on {row}, against plain floats"] = f"{plain / ours:.2f}×"
    return figures


def main(port: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = DATA / "rcv1.svm.gz"
        path = path if path.exists() else write_reviews(Path(folder, "reviews.tsv"))
        if port is None:
            _report(f"The unix port ({unixport.architecture()})", path, 200, _on_unix)
            return
        with Board(port) as board:
            ensure(board)
            print(board.info, table([], easy(board).items(), "<>"), "", sep="\n")
            _report(str(board.info), path, 40, _on_board(board))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port")
    main(parser.parse_args().port)
