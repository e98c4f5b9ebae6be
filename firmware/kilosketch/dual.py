"""A public home of names that `kilosketch` itself also gives."""

from ._linear.dual import DualSketch  # noqa: F401
