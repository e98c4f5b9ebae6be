"""One module a subcommand, named as the subcommand.

Each has a docstring whose first line is its help, `add_arguments(parser)` and `run(args)`,
and a place under a task in `cli.py`.
`--help` imports them all, so they import numpy and matplotlib only inside `run`.
"""
