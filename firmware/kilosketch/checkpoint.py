"""A public home of names that `kilosketch` itself also gives."""

from ._core.checkpoint import Checkpoint  # noqa: F401
