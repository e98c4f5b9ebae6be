"""A public home of names that `kilosketch` itself also gives."""

from ._linear.incoherent import IncoherentSketch  # noqa: F401
