"""What the tests of the kernel and tensor sketches share."""

import io

import numpy as np

import kilosketch
from kilosketch._tensors.chain import node_key, scramble
from kilosketch._tensors.layout import BLOCKS, ORDER, WIDTH, worth
from kilosketch_sim.reference.tensor import RecursiveSketch
from streams import READ_ROWS, as_file
from support import run_unix


def twin(sketch, size):
    """The float64 sketch with the hash tables of this one's blocks of the whole tensor."""
    s = sketch._s
    keys = [[node_key(s, block, mode) for mode in range(s[ORDER])] for block in range(s[BLOCKS])]

    def hashes(values):
        return np.array([[[scramble(key, at) for at in values] for key in row] for row in keys])

    leaves, nodes = hashes(range(size)), hashes(range(1 << 26, (1 << 26) + s[WIDTH]))
    return RecursiveSketch(leaves >> 1 & s[WIDTH] - 1, 1 - 2 * (leaves & 1), 1 - 2 * (nodes & 1))


def blocks(sketch):
    """Those blocks, in real numbers."""
    s = sketch._s
    stored = np.array(sketch._h, float).reshape(-1, s[WIDTH])[2 : 2 + s[BLOCKS]]
    return (stored - 32768) * 2 ** (worth(s) / 65536)


def gap(found, wanted):
    """The relative error of an array."""
    return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)


def loaded(hexadecimal):
    return kilosketch.load(io.BytesIO(bytes.fromhex(hexadecimal)))


def run_roomy(script, files):
    return run_unix(script, files, heap=32 << 20)


def learned(makers, rows, run=run_roomy):
    """For each expression, the model and its mistakes, from MicroPython with the heap locked."""
    script = f"""
def locked(model, x, wrong):
    micropython.heap_lock()
    try:
        for at in range(len(ROWS)):
            wrong[at] = model.learn(fill(x, ROWS[at]), ROWS[at][0]) != ROWS[at][0]
        model.probability(x, 1)
    finally:
        micropython.heap_unlock()
for maker in {makers!r}:
    model, wrong = eval("kilosketch." + maker), bytearray(len(ROWS))
    locked(model, Example(200), wrong)
    show(model)
    print(binascii.hexlify(wrong).decode())
"""
    lines = run(READ_ROWS + script, {"rows.txt": as_file(rows)}).split()
    mistakes = [np.frombuffer(bytes.fromhex(line), np.uint8) for line in lines[1::2]]
    return list(zip(map(loaded, lines[::2]), mistakes, strict=True))


def extreme_rows(ids):
    """Rows of the largest values, of the smallest, and of none."""
    largest = {at: 32767 - 65534 * (at & 1) for at in ids}
    return [(largest, 1), ({}, 0), (dict.fromkeys(ids, 1), 0), (largest, 0), ({ids[0]: 0}, 1)]
