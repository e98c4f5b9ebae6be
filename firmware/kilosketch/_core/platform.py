"""The one module that knows whether it runs on MicroPython or on CPython."""

import sys
from array import array

TYPE_CHECKING = False

if TYPE_CHECKING or sys.implementation.name != "micropython":
    from .cpython import const, micropython, ptr8, ptr16, ptr32, zeros
else:
    import micropython
    from micropython import const

    # Viper reads these names as it compiles. In bytecode they only have to exist.
    ptr8 = ptr16 = ptr32 = None

    class _Room:
        """Has a length and no items: `array` then allocates once and leaves no garbage."""

        length = 0
        nothing = iter(())

        def __len__(self) -> int:
            return _Room.length

        def __iter__(self) -> object:
            return _Room.nothing

    _room = _Room()

    def zeros(typecode: str, length: int) -> array:
        _Room.length = length
        made = array(typecode, _room)
        for at in range(length):
            made[at] = 0
        return made
