"""A public home of names that `kilosketch` itself also gives."""

from ._core.calls import feature_id  # noqa: F401
from ._core.features import Features  # noqa: F401
