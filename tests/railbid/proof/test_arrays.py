import numpy as np
import pytest

from railbid.results.proof.arrays import window_maxima


@pytest.mark.parametrize("seed", range(20))
def test_window_maxima_are_those_of_each_slice(seed):
    rng = np.random.default_rng(seed)
    rows, known, width = 40, *rng.integers(1, 12, 2)
    values = np.where(rng.random((rows, known)) < 0.2, -np.inf, rng.normal(size=(rows, known)))
    low, high = rng.integers(-20, 10, rows), rng.integers(-14, 20, rows)
    expected = [
        [row[max(first + column, 0) : max(last + column + 1, 0)].max(initial=-np.inf) for column in range(width)]
        for row, first, last in zip(values, low, high, strict=True)
    ]
    assert window_maxima(values, low, high, width).tolist() == expected
