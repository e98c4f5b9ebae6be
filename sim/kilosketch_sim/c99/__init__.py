"""Translate the firmware's kernels to C99 that means the same where `int` has 16 bits.

`Program.export` takes a kernel and follows its calls, so nothing unused is emitted. Whatever is
outside the kernel subset (see docs/design.md) is refused by file and line.
"""

from .program import Program
from .source import TranslationError

__all__ = ["Program", "TranslationError"]
