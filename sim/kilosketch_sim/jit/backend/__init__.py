"""From a function's source to machine code. `compiler` describes the language.

    kinds, arguments, reach      what a call is given and what it reaches: the cache's key
    code, operators              LLVM's instructions, and Python's arithmetic in them
    expressions, statements      the syntax tree, lowered
    program                      every function that a driver calls, as one module
    machine, elf                 that module optimised, and an object file made callable

A run that finds its code in the cache imports only the first and the last of these.
"""
