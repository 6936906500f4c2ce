from collections import Counter

import pytest

from railbid.scenarios import RailbidError, generate, load
from tests.scenarios.samples import SAMPLE


@pytest.fixture(scope="module")
def ten_days():
    return generate(130, seed=1, days=10)


def shares(plans):
    """The share of trains with each feature: ends, stops, grade and benefit, operator, and time of day."""
    features = Counter()
    for plan in plans:
        for train, route in zip(plan.trains, plan.routes, strict=True):
            features.update([(route.calls[0].station, route.calls[-1].station), (train.grade, train.benefit)])
            features.update([train.operator, f"watch {route.calls[0].wish % 1440 // 240}"])
            features.update(call.station for call in route.calls if call.stops)
    return {feature: count / sum(len(plan.trains) for plan in plans) for feature, count in features.items()}


def test_plans_are_like_the_builtin_ones(ten_days):
    builtin = shares([load(f"jinghu-{pairs}") for pairs in (64, 89, 111, 130)])
    assert shares([ten_days]) == pytest.approx(builtin, abs=0.045)


def test_every_day_has_the_same_density_and_hours(ten_days):
    assert Counter(route.calls[0].wish // 1440 for route in ten_days.routes) == dict.fromkeys(range(10), 260)
    assert all(390 <= route.calls[0].wish % 1440 < route.calls[-1].wish % 1440 for route in ten_days.routes)
    assert [(closure.start, closure.end) for closure in ten_days.closures] == [
        (day * 1440, day * 1440 + 360) for day in range(1, 10)
    ]


def test_the_seed_fixes_the_plan_and_larger_plans_hold_smaller_ones(ten_days):
    assert generate(20, seed=1).trains == ten_days.trains[:40]
    assert generate(20, seed=2).trains != ten_days.trains[:40]


def test_shares_and_peaks():
    plan = generate(
        400, grades={"G": 1, "D": 3}, operators={"X": 9, "Y": 1}, peaks={"08:00-12:00": 4, "12:00-16:00": 0}
    )
    found = shares([plan])
    assert (found["D", 24], found["X"]) == pytest.approx((0.75, 0.9), abs=0.05)
    assert "watch 3" not in found
    assert found["watch 2"] / found["watch 1"] == pytest.approx(4 * 16 / 6, rel=0.3)  # 16 and 6 quarter hours


def test_a_line_with_trains_is_imitated():
    plan = generate(30, line=SAMPLE)
    assert {(train.grade, train.penalty, len(train.stops)) for train in plan.trains} == {
        ("G", 0.25, 3),
        ("slow", None, 2),
    }
    assert (plan.stations, plan.rules, plan.closures) == (SAMPLE.stations, SAMPLE.rules, SAMPLE.closures)


def test_a_bare_line_gets_trains_of_every_grade_that_stop_only_at_sidetracks():
    plan = generate(30, line=SAMPLE.edit({"trains.remove": "*", "stations.NA.sidetracks": 0}))
    assert {train.grade for train in plan.trains} == {"G", "slow"}
    assert {stop.station for train in plan.trains for stop in train.stops} == {"Alder", "Jinan West", "Dale"}


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"pairs": -1}, "pairs is -1"),
        ({"pairs": 10**9}, "past the limit"),
        ({"days": 40}, "past the limit"),
        ({"grades": {"g": 1}}, 'Did you mean "G"'),
        ({"operators": {"X": float("nan")}}, "finite"),
        ({"operators": {"X": 0}}, "above 0"),
        ({"peaks": {"morning": 2}}, "span of time"),
        ({"peaks": {"02:00-03:00": 2}}, "no train"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(RailbidError, match=cause):
        generate(**{"pairs": 1} | options)
