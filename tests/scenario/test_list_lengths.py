"""A list of the wrong length is refused with its key, its count and the limit."""

import pytest

from emtpop import InputError, Scenario, fit

LONG = [[hour, 2e5] for hour in range(1001)]
OVER = "snail_schedule: has 1,001 entries, beyond the limit of 1,000"
EMPTY = "is empty, but needs at least 1 entry"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"snail_schedule": LONG}, OVER),
        ({"model": "advection", "snail_schedule": LONG}, OVER),
        ({"snail_schedule": []}, f"snail_schedule: {EMPTY}"),
        ({"initial": ["epi"] * 101}, "initial: has 101 entries, beyond the limit of 100"),
        ({"initial": []}, f"initial: {EMPTY}"),
        ({"initial": {"sorted": []}}, f"initial[0].sorted: {EMPTY}"),
        ({"network": {"translation": []}}, f"network.translation: {EMPTY}"),
        ({"solver": {"cells": [9, 9, 9]}}, "solver.cells: has 3 entries, beyond the limit of 2"),
        ({"model": "advection", "bins": [9, 9, 9]}, "bins: has 3 entries, beyond the limit of 2"),
        ({"model": "advection", "bins": [9]}, "bins: has 1 entry, but needs at least 2 entries"),
        ({"model": "advection", "bins": []}, "bins: is empty, but needs at least 2 entries"),
    ],
)
def test_in_a_scenario(settings, message):
    with pytest.raises(InputError) as error:
        Scenario(**settings)
    assert str(error.value) == message


def test_an_iterator_is_refused_without_a_count():
    with pytest.raises(InputError, match=r"snail_schedule: has .*, beyond the limit of 1,000$"):
        Scenario(snail_schedule=iter(LONG))


@pytest.mark.parametrize(
    ("count", "words"), [(0, EMPTY), (101, "has 101 entries, beyond the limit of 100")]
)
def test_in_a_fit(count, words):
    section = {"free": {"growth": [0, 1]}, "experiments": [{"data": "counts.csv"}] * count}
    with pytest.raises(InputError) as error:
        fit({"fit": section})
    assert str(error.value) == f"fit.experiments: {words}"


def test_the_limit_itself_is_allowed():
    assert len(Scenario(snail_schedule=LONG[:1000]).snail_schedule) == 1000
