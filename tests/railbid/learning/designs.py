"""Every design with which players must work."""

from functools import cache

import pytest
from pandas.testing import assert_frame_equal

from railbid.agents.designs import DESIGNS
from tests.manual import BLOCK, ROOT


@cache
def swiss():
    """The manual's design, which makes offers and posts no prices."""
    blocks = BLOCK.findall((ROOT / "docs" / "own-design.md").read_text("utf-8"))
    exec(next(text for _, name, _, text in blocks if name == "swiss.py"), names := {})
    return names["Swiss"]


def designs():
    return [*DESIGNS.choices, swiss()]


def assert_same(one, other):
    assert_frame_equal(one.timetable, other.timetable)
    assert one.accounts["charge"].tolist() == pytest.approx(other.accounts["charge"].tolist())
    assert (one.bound, len(one.rounds)) == (pytest.approx(other.bound), len(other.rounds))
