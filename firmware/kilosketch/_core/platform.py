"""The one module that knows whether it runs on a computer or on a board's interpreter."""

import sys
from array import array

TYPE_CHECKING = False
HOSTED = sys.implementation.name not in ("micropython", "circuitpython")
COMPILED = False  # True in the native build

if TYPE_CHECKING or HOSTED:
    from .cpython import Kernel, Kernels, obj, ptr8, ptr16, ptr32, seldom, uninterrupted, zeros
else:
    # A board evaluates no annotation, so these only have to exist. The build drops them.
    Kernel = Kernels = obj = ptr8 = ptr16 = ptr32 = None

    def uninterrupted(verb: obj) -> obj:
        return verb

    seldom = uninterrupted

    if COMPILED:

        def zeros(typecode: str, length: int) -> array:
            made = array(typecode, range(length))  # 16 bytes of garbage cost less than `_Room`
            for at in range(length):
                made[at] = 0
            return made

    else:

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
