"""Numbers, times and labels, as people write them."""

import pytest

from kilosketch_host.readers.cells import AmbiguousNumber, Numbers, hour_of, is_date
from kilosketch_host.readers.labels import Labels


@pytest.mark.parametrize(
    ("mark", "cell", "value"),
    [
        (".", " -1.5e3 ", -1500),
        (".", "$1,234.50", 1234.5),
        (".", "(12.5)", -12.5),
        (".", "12.5-", -12.5),
        (".", "−3", -3),
        (".", "45 %", 45),
        (".", "1'234'567", 1234567),
        (".", "TRUE", 1),
        (",", "1.234,5", 1234.5),
        (",", "1 234,5 €", 1234.5),
        (",", "1,5E-2", 0.015),
        (".", "1,5", None),
        (",", "1.5", None),
        (".", "1_000", None),
        (".", "inf", None),
        (".", "2024-03-01", None),
    ],
)
def test_numbers(mark, cell, value):
    assert Numbers(mark).read(cell) == value


def test_a_comma_that_nothing_settles_is_refused():
    with pytest.raises(AmbiguousNumber, match="--decimal"):
        Numbers().read("1,234")


@pytest.mark.parametrize(
    ("cell", "hour"),
    [
        ("2015-02-04 17:51:00", "17"),
        ("2015-02-04T07:51:00+01:00", "7"),
        ("2/4/2015 5:51 PM", "17"),
        ("04.02.2015 00:10", "0"),
        ("12:05:09 am", "0"),
        ("4 Feb 2015", ""),
    ],
)
def test_dates_and_their_hours(cell, hour):
    assert is_date(cell) and hour_of(cell) == hour


@pytest.mark.parametrize(
    ("seen", "names"),
    [
        (["+1", "-1"], ["-1", "1"]),
        (["1.0", "0.0", "1"], ["0", "1"]),
        (["Yes", "NO", " yes"], ["NO", "Yes"]),
        (["spam", "ham"], ["ham", "spam"]),
        (["fraud", "not fraud"], ["not fraud", "fraud"]),
        (["10", "2", "1"], ["1", "2", "10"]),
        (["1", "0", "-1"], ["-1", "0", "1"]),
        (["b", "", "NA", "a"], ["a", "b"]),
    ],
)
def test_classes_are_in_order_with_the_positive_last(seen, names):
    assert Labels.of(seen).names == names


def test_measurements_are_not_labels():
    with pytest.raises(ValueError, match="--label"):
        Labels.of([f"{at}.5" for at in range(9)])
