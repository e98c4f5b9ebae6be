"""A public home of names that `kilosketch` itself also gives."""

from ._counting.countsketch import CountSketch  # noqa: F401
