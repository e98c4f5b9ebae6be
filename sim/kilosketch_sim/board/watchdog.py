"""Keep a program's `machine.WDT` from resetting the board while that program is stopped.

A watchdog outlives Ctrl-C and soft resets, and `machine.WDT` has no way to stop one.
"""

from .connection import Connection

STOPPED = "stopped"
DELAYED = "delayed"
"""By a day. Only a hard reset then undoes it."""
RUNNING = "running"

# An RP2040 or RP2350 shows it in a register, where it can be switched off. Elsewhere the signs are
# a WDT in a global variable, or that the last reset was its doing.
_HOLD = f"""
def _hold():
    import sys, machine
    if sys.platform == 'rp2':
        control = 0x400D8000 if 'RP2350' in sys.implementation._machine else 0x40058000
        if machine.mem32[control] >> 30 & 1:
            machine.mem32[control + 0x3000] = 1 << 30
            return {STOPPED!r}
        return None
    scopes = [globals()] + [getattr(module, '__dict__', {{}}) for module in sys.modules.values()]
    seen = any(type(value) is machine.WDT for scope in scopes for value in scope.values())
    if sys.platform == 'esp32' and (seen or machine.reset_cause() == machine.WDT_RESET):
        machine.WDT(timeout=86400000).feed()
        return {DELAYED!r}
    return {RUNNING!r} if seen else None
try:
    print(repr(_hold()))
except (ImportError, AttributeError):
    print(None)
del _hold
"""


def hold(board: Connection) -> str | None:
    """What became of the watchdog, or None if there is no sign of one."""
    outcome: str | None = board.value(_HOLD)
    return outcome
