"""A public home of names that `kilosketch` itself also gives."""

from ._summaries.coreset import KernelFilter, LineFilter, LineKernelFilter, LineLewisFilter  # noqa: F401
