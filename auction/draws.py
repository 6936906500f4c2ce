"""Random numbers for kernels (SplitMix64). Each task owns a stream, so results don't depend on the threads."""

import numpy as np
from numpy.typing import NDArray

from railbid.auction.kernels import inner

Stream = NDArray[np.uint64]


def new_stream(*keys: int) -> Stream:
    """A stream that depends on `keys` alone."""
    return np.random.SeedSequence(keys).generate_state(1, np.uint64).astype(np.uint64)


@inner
def uniform(stream: Stream) -> float:
    """A number in (0, 1)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52


@inner
def below(stream: Stream, limit: int) -> int:
    """A whole number from 0 to `limit` - 1."""
    return int(uniform(stream) * limit)
