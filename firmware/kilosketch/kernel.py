"""A public home of names that `kilosketch` itself also gives."""

from ._tensors.kernel import KernelSketch  # noqa: F401
