"""Runs PyPI's unix port for the virtual board, and makes SIGUSR1 a board's Ctrl-C.

The unix port raises KeyboardInterrupt from SIGINT's handler, even in the middle of machine code.
A board only notes it, and raises it at the next branch of bytecode or wait for a device.
"""

import ctypes
import importlib
import signal
import sys

if __name__ == "__main__":
    port = importlib.import_module("micropython_run")
    note = ctypes.CDLL(port.__file__).mp_sched_keyboard_interrupt
    ctypes.CDLL(None).signal(signal.SIGUSR1, note)
    signal.siginterrupt(signal.SIGUSR1, True)
    port.run_main(sys.argv)
