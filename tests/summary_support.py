"""Run `logreg`, `coreset` and `topics` in this process."""

import contextlib
import io
import json

from kilosketch_host.cli import main


def command(*arguments):
    """Its exit code, standard output and standard error."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main([str(argument) for argument in arguments])
    return code, out.getvalue(), err.getvalue()


def result(*arguments):
    code, out, err = command(*arguments, "--json")
    assert code == 0, err
    return json.loads(out)


def refusal(*arguments):
    code, out, err = command(*arguments)
    assert (code, out) == (1, "")
    return err.splitlines()[-1]


def write_table(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path
