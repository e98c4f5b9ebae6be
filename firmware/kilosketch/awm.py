"""A public home of names that `kilosketch` itself also gives."""

from ._linear.awm import AWMSketch  # noqa: F401
