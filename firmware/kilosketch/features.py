"""A public home of names that `kilosketch` itself also gives."""

from ._core.features import Features, feature_id  # noqa: F401
