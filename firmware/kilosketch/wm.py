"""A public home of names that `kilosketch` itself also gives."""

from ._linear.wm import WMSketch  # noqa: F401
