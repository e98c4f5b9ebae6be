"""A public home of names that `kilosketch` itself also gives."""

from ._counting.pmi import PairPMI  # noqa: F401
