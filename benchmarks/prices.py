"""What prices contribute to the timetable: the same closing with and without them, at equal moves."""

from collections.abc import Iterator
from statistics import mean, stdev

import railbid
from benchmarks.common import large_cases, print_table, side_by_side

ROUNDS = 300
MOVES = (50, 500)
SEEDS = range(5)


def main() -> None:
    print_table(["case", *(f"gain at {moves:,} moves a train" for moves in MOVES)], _rows())


def _rows() -> Iterator[list[str]]:
    for name, source in large_cases().items():
        gains = zip(*side_by_side(_gains, [(source, seed) for seed in SEEDS]), strict=True)
        yield [name, *(f"{mean(gain):+,.0f} ± {stdev(gain) / len(gain) ** 0.5:,.0f}" for gain in gains)]


def _gains(source: str, seed: int) -> list[float]:
    def welfare(rounds: int, moves: int) -> float:
        market = railbid.Market(source, seed=seed)
        for _ in range(rounds):
            market.step()
        market.clear(moves, cores=1, use_prices=rounds > 0)
        market.timetable()  # checks it
        return market.welfare

    return [welfare(ROUNDS, moves) - welfare(0, moves) for moves in MOVES]


if __name__ == "__main__":
    main()
