"""A public home of names that `kilosketch` itself also gives."""

from ._tensors.hitters import TensorHeavyHitters  # noqa: F401
