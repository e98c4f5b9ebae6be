"""A kernel's Python source: its syntax tree, its comments and its place in a file."""

import ast
import inspect
import io
import tokenize
from typing import Any


class TranslationError(ValueError):
    """A kernel uses something outside the subset."""


class Source:
    def __init__(self, kernel: Any) -> None:
        lines, first = inspect.getsourcelines(kernel)
        text = "\n" * (first - 1) + "".join(lines)
        self.path: str = kernel.__code__.co_filename
        self.scope: dict[str, Any] = kernel.__globals__
        if kernel.__qualname__ != kernel.__name__ or kernel.__name__ == "<lambda>":
            raise TranslationError(f"{self.path}:{first}: a kernel is a module-level function")
        tree = ast.parse(text).body[0]
        if not isinstance(tree, ast.FunctionDef):
            raise self.refuse(tree)
        self.tree = tree
        self._text = text
        tokens = tokenize.generate_tokens(io.StringIO(text).readline)
        self._comments = [token for token in tokens if token.type == tokenize.COMMENT]

    def refuse(self, node: Any, why: str = "is not in the kernel subset") -> TranslationError:
        code = ast.unparse(node).partition("\n")[0]
        return TranslationError(f"{self.path}:{node.lineno}: `{code}` {why}")

    def is_hex(self, node: ast.expr) -> bool:
        line = self._text.split("\n")[node.lineno - 1].encode()
        return line[node.col_offset :].lower().startswith(b"0x")

    def take_comments(self, line: int) -> list[str]:
        """The comments up to this line that have not been taken yet."""
        taken = [token.string.lstrip("# ") for token in self._comments if token.start[0] <= line]
        del self._comments[: len(taken)]
        return taken


def comment(text: str) -> list[str]:
    """Lines of a C comment."""
    for risky in ("/*", "*/", "??"):
        text = text.replace(risky, " ".join(risky))
    return ("/* " + text.replace("\n", "\n * ") + " */").replace(" * \n", " *\n").split("\n")
