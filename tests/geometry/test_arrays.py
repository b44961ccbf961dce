import numpy as np
import pytest

from finline.geometry.arrays import Geometry, geometry_of
from finline.model.errors import FinlineError

ROWS = [
    ("A", 2, 3, 0, -100),
    ("A", 1, 0, 0, -100),
    ("A", 3, 0, 4, -100),
    ("B", 1, 500, 0, -90),
    ("B", 2, 500, 0, -91),
]


def test_pairs_stay_within_an_array_and_follow_its_channels():
    geometry = Geometry.from_rows(ROWS, 1500)
    assert geometry.pairs == ("A:1-2", "A:1-3", "A:2-3", "B:1-2")
    assert geometry.max_tdoa_s * 1500 == pytest.approx([3, 4, 5, 1])


def test_a_source_beyond_the_first_hydrophone_has_a_negative_tdoa():
    assert Geometry.from_rows(ROWS, 1500).tdoas_s([-50, 0, -100])[0] == pytest.approx(-3 / 1500)


def test_gradients_match_finite_differences():
    geometry, place = Geometry.from_rows(ROWS), np.array([40.0, -70, -30])
    steps = 1e-3 * np.eye(3)
    slopes = (geometry.tdoas_s(place + steps) - geometry.tdoas_s(place - steps)) / 2e-3
    assert geometry.tdoa_gradients(place) == pytest.approx(slopes.T, rel=1e-4)


def test_it_survives_a_setup():
    geometry = Geometry.from_rows(ROWS)
    assert geometry_of({"geometry": geometry.as_setup()}) == geometry
    assert geometry_of({}) is None


def test_a_pair_may_be_named_backwards():
    assert Geometry.from_rows(ROWS).find_pair("A: 3-1") == (1, -1)
    assert Geometry.from_rows(ROWS[:3]).find_pair("2-3") == (2, 1)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("C:1-2", "arrays are A, B"), ("B:1-3", "channels 1, 2"), ("left", "as A:1-2 does")],
)
def test_an_unknown_pair_names_the_cause(name, cause):
    with pytest.raises(FinlineError, match=cause):
        Geometry.from_rows(ROWS).find_pair(name)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("A", 1, 9, 9, -9), "channel 1 of array A twice"),
        (("C", 1, 9, 9, -9), "C has one hydrophone"),
        (("A", 4, 0, 0, -100), "same place"),
        (("A", 0, 9, 9, -9), "counted 1, 2, 3"),
        (("A", 4, 9, "deep", -9), "Row 6 .* y_m"),
    ],
)
def test_a_faulty_table_names_the_cause(row, cause):
    with pytest.raises(FinlineError, match=cause):
        Geometry.from_rows([*ROWS, row])
