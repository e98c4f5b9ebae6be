"""MicroPython on a serial port, by way of mpremote.

```
with Board(port) as board:  # stops the board's program, and starts it again at the end
    install(board)
    print(board.run("import kilosketch; print(kilosketch.__version__)"))
```
"""

from .connection import ScriptError
from .library import install
from .ports import BoardError
from .session import Board

__all__ = ["Board", "BoardError", "ScriptError", "install"]
