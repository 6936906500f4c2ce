"""CP-SAT and HiGHS for a minute each, and how soon the market passes the better welfare and the better bound."""

import time

import railbid
from agents.warmup import compile_kernels
from benchmarks.common import large_cases, print_table
from benchmarks.peers import cp_sat, highs

SECONDS = 60
ROUNDS, MOVES = 40, 60  # the first helping of work, which doubles until the peers are passed


def main() -> None:
    compile_kernels()
    header = ["case", "CP-SAT: welfare, bound", "HiGHS: welfare, bound", "railbid: welfare, bound", "seconds", "ratio"]
    print_table(header, (_race(name, railbid.load(source)) for name, source in large_cases().items()))


def _race(name: str, scenario: railbid.Scenario) -> list[str]:
    peers = [cp_sat(scenario, SECONDS), highs(scenario, SECONDS)]
    welfare, bound = max(peer.welfare for peer in peers), min(peer.bound for peer in peers)
    market = railbid.Market(scenario)  # start-up, like the peers' model building
    began, helping = time.perf_counter(), 1
    while (market.welfare <= welfare or market.bound >= bound) and time.perf_counter() - began < SECONDS:
        for _ in range(ROUNDS * helping if market.bound >= bound else 0):
            market.step()
        if market.welfare <= welfare:
            market.clear(MOVES * helping)
        helping *= 2
    seconds = time.perf_counter() - began
    railbid.Result.from_market(market)  # checks the timetable and verifies the bound
    passed = market.welfare > welfare and market.bound < bound
    pairs = [f"{side.welfare:,.1f}, {side.bound:,.0f}" for side in (*peers, market)]  # type: ignore[attr-defined]
    return [name, *pairs, f"{seconds:.2f}", f"1/{SECONDS / seconds:.0f}" if passed else "not passed"]


if __name__ == "__main__":
    main()
