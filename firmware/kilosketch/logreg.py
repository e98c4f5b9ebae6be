"""A public home of names that `kilosketch` itself also gives."""

from ._summaries.logreg import LogRegSketch  # noqa: F401
