"""Compile the firmware's kernels to MicroPython's native `.mpy` modules, by way of C.

A firmware module with `__all__` is a *unit*: its native module gives those names, and holds all
that they reach. `unit` writes the C, `toolchains` compiles it and `mpy` packs it.
"""
