"""A public home of names that `kilosketch` itself also gives."""

from ._tensors.tensor import TensorSketch  # noqa: F401
