"""A public home of names that `kilosketch` itself also gives."""

from ._core.example import Example  # noqa: F401
