"""Items, for the sketches that take them one at a time."""

from .._core.sketch import within


def item_id(item: "int | str | bytes") -> int:
    """As `feature_id`, but a program that passes only ids never loads the code for names."""
    if isinstance(item, int):
        within("id", item, 0, 0x3FFFFFF)
        return item
    from .._core.features import feature_id

    return feature_id(item)
