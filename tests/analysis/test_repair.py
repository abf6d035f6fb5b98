"""Repairable systems, against a listing of all their states."""

from fractions import Fraction

import mpmath as mp
import pytest
from accuracy import assert_right
from analysis.dense_solution import assert_all_right, life_measures, service_measures
from analysis.listed_states import Copies, Listing, Part, System, model_text, stages
from analysis.random_systems import random_system
from unsimulated import exact_only

import relspec


def assert_listing_agrees(top, time, listing=None):
    listing = listing or Listing(top)
    truths = service_measures(listing, time) | life_measures(listing, time)
    assert_all_right(relspec.loads(model_text(top)), top, time, truths)


def unit(failure="1/50", repair="1/2", **tests):
    return Part(stages(failure), stages(repair), **tests)


@pytest.mark.parametrize("tested", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_a_random_system(seed, tested):
    top, listing, time = random_system(seed, 16, tested)
    assert_listing_agrees(top, time, listing)


@pytest.mark.parametrize("seed", range(4))
def test_a_random_system_without_repair(seed):
    top, _, time = random_system(seed, 30)
    truths = life_measures(Listing(top, repaired=False), time)
    assert_all_right(relspec.loads(model_text(top)), f"without_repair({top})", time, truths)


def test_unlike_units_queue_in_the_order_of_failure():
    assert_listing_agrees(System(2, [unit("1/9", 1), unit("1/7", "1/5"), unit("1/4", 3)], crews=1), 30)


def test_counted_spares_with_a_repair_in_stages():
    spare = Part(stages("1/20"), stages(1, 2))
    assert_listing_agrees(System(2, [System("standby", [Copies(2, spare)]), unit()], crews=1, stopped=True), 30)


def test_a_part_shared_by_two_trains():
    shared = unit("1/300")
    assert_listing_agrees(System(1, [System(2, [shared, unit()]), System(2, [shared, unit("1/9")])], crews=2), 30)


def test_a_train_in_series_that_also_stands_in_a_vote():
    train = System(2, [unit(), unit("1/9")])
    assert_listing_agrees(System(2, [train, System(2, [train, Copies(2, unit("1/7"))])]), 30)


def test_a_system_with_crews_that_is_named_twice():
    crewed = System(1, [Copies(3, unit("1/7"))], crews=1)
    assert_listing_agrees(System(2, [System(1, [unit(), crewed]), crewed]), 30)


@pytest.mark.parametrize("need", [1, 2])
def test_a_system_with_a_crew_for_each_unit_does_not_wait_for_outer_crews(need):
    inner, other = System(1, [unit(), unit("1/9")], crews=2), System(1, [Copies(2, unit("1/7"))])
    assert_listing_agrees(System(need, [inner, other], crews=1), 30)


def test_a_diagnosed_failure_chooses_its_kind_of_repair():
    repair = [(Fraction(1, 4), 1, Fraction(1, 9)), (Fraction(3, 4), 1, Fraction(2))]
    assert_listing_agrees(System(1, [Part(stages("1/80"), repair, 20, diagnosed=Fraction(3, 5)), unit()]), 50)


def test_failures_beside_each_of_many_tests_are_in_the_error():
    assert_listing_agrees(System(2, [unit("1/500"), unit("1/90000", interval=20)]), 3000)


def test_independent_parts_need_no_chain():
    lines = [
        f"component c{i} {{ life: exponential(mean: {900 + i} h), repair: exponential(mean: 2 h) }}" for i in range(300)
    ]
    pairs = ", ".join(f"parallel(c{i}, c{i + 1})" for i in range(0, 300, 2))
    model = relspec.loads("\n".join([*lines, f"system s = series({pairs})"]), max_states=2)
    both_down = [mp.mpf(4) / (902 + i) / (903 + i) for i in range(0, 300, 2)]
    up = mp.fprod(1 - down for down in both_down)
    assert_right(model.measure("unavailability(s)"), 1 - up)
    assert_right(model.measure("failure_frequency(s)"), up * mp.fsum(down / (1 - down) for down in both_down))


def test_a_chain_for_times_that_have_no_stages_is_refused():
    model = exact_only("component c { life: weibull(shape: 2, scale: 90 h), repair: exponential(mean: 1 h) }")
    with pytest.raises(relspec.ModelError, match="life of `c` is not made of exponential stages"):
        model.measure("mttf(parallel(copies(2, c)))")
