"""A public home of names that `kilosketch` itself also gives."""

from ._counting.deltoids import Deltoids  # noqa: F401
