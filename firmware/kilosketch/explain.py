"""A public home of names that `kilosketch` itself also gives."""

from ._counting.explain import OutlierExplainer  # noqa: F401
