"""`make demo`: learn 25,000 film reviews in 8 KB, on real MicroPython."""

import sys
import tempfile
from pathlib import Path

from kilosketch_host import cli

from .data import write_reviews

_TRAIN = ["--budget", "8KB", "--engine", "micropython", "--heap", "160KB", "--top", "20"]


def main() -> int:
    print("Learning whether a film review is favourable (1) or not (0), on MicroPython.")
    print("The reviews are from Maas et al., “Learning Word Vectors for Sentiment Analysis”.\n")
    sys.stdout.flush()
    with tempfile.TemporaryDirectory() as folder:
        return cli.main(["train", str(write_reviews(Path(folder, "reviews.tsv"))), *_TRAIN])


if __name__ == "__main__":
    sys.exit(main())
