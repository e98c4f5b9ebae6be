"""A spam filter that learns as you correct it. Type at it with `mpremote repl`.

    > spam: WIN a free prize, call now
    learned (1 so far)
    > ham: see you at lunch
    learned (2 so far)
    > claim your free prize
    spam (69% sure)

For messages from a modem or a radio, put its `readline` in the place of `typed_line`.
"""

import sys

from kilosketch import AWMSketch, Checkpoint

SAVE_EVERY = 1  # right for a person typing; for a busy stream, see the notes on flash wear


def typed_line() -> str:
    """Like `input`, which on a board drops every letter outside ASCII."""
    print(end="> ")
    line = ""
    while True:
        try:
            key = sys.stdin.read(1)
        except UnicodeError:  # noise, or a terminal that is not set to UTF-8
            continue
        if not key:
            raise EOFError
        if key in "\r\n":
            print()
            return line
        if key in "\b\x7f":
            print(end="\b \b" if line else "")
            line = line[:-1]
        elif key >= " ":
            print(end=key)
            line += key


checkpoint = Checkpoint("messages")
model = checkpoint.load(lambda: AWMSketch(4096))
print("starting at example", model.examples)

while True:
    line = typed_line().strip()
    label, _, text = line.partition(":")
    if label in ("spam", "ham") and text:
        model.learn_one(text, label == "spam")
        if model.examples % SAVE_EVERY == 0:
            try:
                checkpoint.save(model)
            except OSError as error:
                print("not saved:", error)
        print(f"learned ({model.examples} so far)")
    elif line:
        spam = model.predict_proba_one(line)[True]
        print("spam" if spam > 0.5 else "ham", f"({100 * max(spam, 1 - spam):.0f}% sure)")
