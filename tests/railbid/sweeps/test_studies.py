"""The manual's studies take minutes, so here they are only set up."""

from pathlib import Path

import pytest

from railbid.sweeps.building import prepare

STUDIES = Path(__file__).parents[3] / "docs" / "studies"


@pytest.mark.parametrize("name", ["capacity", "worth", "allocation", "misreporting", "settling"])
def test_a_study_is_a_valid_experiment_of_distinct_treatments(name):
    plan, _ = prepare(STUDIES / f"{name}.toml")
    assert len(set(plan.fingerprints)) == len(plan.fingerprints) > 3
