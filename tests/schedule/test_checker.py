"""The checker: its violations as data, its calendar arithmetic, and its independence of placing."""

import json
import pickle
import random
from fractions import Fraction
from typing import get_args

import pytest

import sdst_milp as sdst
from sdst_milp.problem.hours import hours_of
from sdst_milp.schedule import placement
from sdst_milp.schedule.checker.calendars import CheckerCalendar
from sdst_milp.schedule.timing import first_span
from sdst_milp.schedule.violations import Kind


def plant(whole=None, **changes):
    """Two jobs of 10, with setups of 2, on machines that are closed from 50 to 60."""
    return sdst.Instance.from_dict(
        {
            "objective": "makespan",
            "resources": {"mould": 1},
            "machines": [{"name": m, "setups": "s", "downtime": [[50, 60]]} for m in "MN"],
            "jobs": [{"name": job, "processing": 10} | changes.get(job, {}) for job in "AB"],
            "setups": {
                "s": {"families": ["A", "B"], "times": [[0, 2], [None, 0]], "initial": [2, 2]}
            },
        }
        | (whole or {})
    )


def rows(a, b, machine="M", **more):
    return [
        {"job": "A", "machine": "M", "start": a},
        {"job": "B", "machine": machine, "start": b} | more,
    ]


A, B = ("A", 0), ("B", 0)
MOULD = {"tools": ["mould"]}
ROUTE = {"processing": None, "family": "A", "operations": [{"processing": 1}] * 2}
FLOW_SHOP = plant({"same_order": True}, A=ROUTE, B=ROUTE)
CLEANED = {"machines": [{"name": "M", "setups": "s", "cleaning": {"every": 15, "takes": 1}}]}
SYRUP = {"materials": {"syrup": [[15, 1]]}}
OPTIONAL, LOT = {"objective": "total_penalty"}, {"order": "7", "penalty": 1}
CASES = [
    ("unknown_name", plant(), [*rows(2, 14), ("C", "M")], [("C", 0)], "M", None),
    ("duplicate", plant(), [*rows(2, 14), ("A", "N")], [A], "N", None),
    ("missing", plant(), {"M": ["A"]}, [B], None, None),
    ("ineligible", plant(B={"processing": {"N": 10}}), rows(2, 14), [B], "M", None),
    ("forbidden_changeover", plant(), {"M": ["B", "A"]}, [A, B], "M", None),
    ("same_order", FLOW_SHOP, {"M": ["A", "B"], "N": ["B", "A"]}, [A, B], None, None),
    ("deadlock", plant(A={"after": ["B"]}), {"M": ["A", "B"]}, [A], None, None),
    ("release", plant(B={"release": 20}), rows(2, 14), [B], "M", 14),
    ("precedence", plant(B={"after": {"A": 5}}), rows(2, 14, "N"), [B, A], "N", 14),
    ("machine_busy", plant(), rows(2, 13.5), [B, A], "M", 13.5),
    ("closed", plant(), rows(2, 55), [B], "M", 55),
    ("pause", plant(B={"resumable": False}), rows(2, 45), [B], "M", 45),
    ("fixed_start", plant(B={"fixed_start": 20}), rows(2, 14), [B], "M", 14),
    ("resource", plant(A=MOULD, B=MOULD), rows(2, 13, "N", setup_start=11), [B, A], "N", 11),
    ("deadline", plant(B={"deadline": 60}), rows(2, 45), [B], "M", 65),
    ("setup_time", plant(), rows(2, 20, setup_start=19), [B], "M", 20),
    ("processing_time", plant(), rows(2, 14, end=30), [B], "M", 14),
    ("longest_wait", plant(B={"after": {"A": [0, 3]}}), rows(2, 16), [B, A], "M", 16),
    ("cleaning", plant(CLEANED), rows(2, 14, cleans=False), [B], "M", 14),
    ("material", plant(SYRUP, B={"uses": {"syrup": 1}}), rows(2, 14), [B], "M", 14),
    ("order", plant(OPTIONAL, A=LOT, B=LOT), {"M": ["A"]}, [B, A], None, None),
]  # fmt: skip


@pytest.mark.parametrize("case", CASES, ids=[case[0] for case in CASES])
def test_a_violation_names_its_kind_operations_machine_and_time(case):
    kind, instance, plan, *facts = case
    (found,) = sdst.check(instance, plan).violations
    assert [found.kind, list(found.operations), found.machine, found.time] == [kind, *facts]
    assert found.resource == {"resource": "mould", "material": "syrup"}.get(kind)


def test_every_kind_has_a_case():
    """But for a variant's own judge, which test_variant.py covers."""
    assert [*(case[0] for case in CASES), "variant"] == list(get_args(Kind))


def test_a_violation_is_still_its_sentence():
    verdict = sdst.check(plant(B={"deadline": 20}), rows(2, 14))
    sentence = "'B' on 'M' ends at 24, after its deadline 20"
    assert verdict.violations == (sentence,)
    data = json.loads(json.dumps(verdict.to_dict()))
    assert (data["violations"], data["violation_details"][0]["time"]) == ([sentence], 24)
    assert pickle.loads(pickle.dumps(verdict)).to_dict() == data


def test_a_mistake_in_placing_is_caught(monkeypatch):
    def too_quick(*arguments):
        span = first_span(*arguments)
        return span._replace(end=span.begin + arguments[3])  # as if nothing paused

    monkeypatch.setattr(placement, "first_span", too_quick)
    verdict = sdst.check(plant(A={"release": 45}), {"M": ["A"], "N": ["B"]})
    assert [each.kind for each in verdict.violations] == ["processing_time"]


def test_opening_hours_agree_with_counting_half_ticks():
    half = Fraction(1, 2)
    for seed in range(150):
        draw = random.Random(seed)
        period = draw.choice([0, 5, 9])
        shifts = [sorted(draw.sample(range(period + 1), 2)) for _ in range(2 * bool(period))]
        downtime = [sorted(draw.sample(range(30), 2)) for _ in range(draw.randint(0, 3))]
        hours = CheckerCalendar(hours_of(period, shifts, downtime))
        begin, length = draw.randint(0, 60) * half, draw.randint(1, 8)
        now, worked = begin, 0
        while worked < length:
            in_shift = not period or any(a <= now % period < b for a, b in shifts)
            is_open = in_shift and not any(a <= now < b for a, b in downtime)
            assert (hours.is_open(now), hours.between(begin, now)) == (is_open, worked), seed
            assert not hours.is_end(begin, length, now)
            now, worked = now + half, worked + half * is_open
        assert hours.end_of(begin, length) == now, seed
        assert hours.is_end(begin, length, now)
        assert not hours.is_end(begin, length, now + half)
