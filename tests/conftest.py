from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout, which users don't have."""
    if not (SHARED / "referee.py").exists():
        pytest.skip("the reference data in ../shared is not part of the repository")
    return SHARED
