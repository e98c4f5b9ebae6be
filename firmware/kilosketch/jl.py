"""A public home of names that `kilosketch` itself also gives."""

from ._linear.jl import JLSketch  # noqa: F401
