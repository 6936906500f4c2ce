"""Every equilibrium of a small case, from the linear program with a row for each path."""

from dataclasses import dataclass
from os import PathLike

import numpy as np
import pandas as pd
from scipy import optimize, sparse

from railbid.analysis.live import slot_labels
from railbid.auction.bidding.options import contested_slots, options_of
from railbid.auction.railway.network import Floats, Network, build_network
from railbid.exact.time_indexed import TimeIndexedModel
from railbid.scenarios import RailbidError, Scenario, load
from railbid.support.amounts import amount

MOST_TRAINS, MOST_PATHS = 20, 1_000  # the paths of one train
DIGITS = 7  # of the largest benefit, which is as far as the solver can be trusted


@dataclass(frozen=True, eq=False, repr=False)
class PriceRanges:
    """The slot prices at which the trains' best paths can fit together, with no priced capacity unsold.

    Attributes:
        welfare: What the best timetable earns, in the scenario's money.
        lowest_dual: The least dual value that any slot prices give.
        table: A row for each contested `resource`, with its `lowest` and `highest` price in any equilibrium. Each end
            may need other prices of its own, and leave a train indifferent. It has no rows if there is no equilibrium.
    """

    welfare: float
    lowest_dual: float
    table: pd.DataFrame

    @property
    def exists(self) -> bool:
        """Whether there is an equilibrium, which is so exactly if the dual value can fall to the welfare."""
        return self.lowest_dual == self.welfare

    def __repr__(self) -> str:
        best, lowest = amount(self.welfare, 6), amount(self.lowest_dual, 6)
        if not self.exists:
            return f"No slot prices clear this market: no dual value is below {lowest}, and the best welfare is {best}."
        rows = self.table.to_string(index=False) if len(self.table) else "No slot is contested."
        return f"Equilibrium prices, at which the dual value is the best timetable's {best}:\n{rows}"


def price_ranges(scenario: Scenario | str | PathLike[str]) -> PriceRanges:
    """Find how low and how high each slot's price can be in an equilibrium, without personalised prices.

    Args:
        scenario: A Scenario, a folder, a workbook or a built-in's name, of at most 20 trains with 1,000 paths each.

    Returns:
        The PriceRanges, which also say if there is no equilibrium.
    """
    network = build_network(load(scenario))
    slots, benefits, uses = _paths(network)
    table = pd.DataFrame({"resource": slot_labels(network, slots), "lowest": 0.0, "highest": 0.0})
    if benefits.max(initial=0) <= 0:
        return PriceRanges(0.0, 0.0, table)
    unit = 10 ** np.floor(np.log10(benefits.max()))
    # The unknowns are the prices and then the trains' surpluses, and the dual value is `room` times those.
    room = np.append(network.points["capacity"][np.array(slots, int) // network.horizon], np.ones(len(network.trains)))
    lowest = optimize.linprog(room, -uses, -benefits / unit)
    welfare = _best_welfare(network, unit)

    def money(units: float) -> float:
        return round(float(units * unit), DIGITS - int(np.log10(unit))) + 0.0

    if lowest.fun - welfare > 10.0 ** (1 - DIGITS):
        return PriceRanges(money(welfare), money(lowest.fun), table[:0])
    rows, limits = sparse.vstack([-uses, room[None]]), np.append(-benefits / unit, lowest.fun + 1e-10)
    full = uses.T @ -lowest.ineqlin.marginals > room - 1e-6  # a slot with room to spare is free in every equilibrium
    for slot in np.flatnonzero(full[: len(slots)]).tolist():
        ends = (optimize.linprog(sign * np.eye(1, len(room), slot)[0], rows, limits).x[slot] for sign in (1, -1))
        table.loc[slot, ["lowest", "highest"]] = list(map(money, ends))
    return PriceRanges(money(welfare), money(welfare), table)


def _paths(network: Network) -> tuple[list[int], Floats, sparse.csr_array]:
    """The contested slots, and for each path its benefit and a row: its uses of those slots, then a 1 for its train."""
    if len(network.trains) > MOST_TRAINS:
        raise RailbidError(f"Price ranges are for at most {MOST_TRAINS} trains, and here are {len(network.trains):,}")
    benefits, used = [], []
    for number, train in enumerate(network.trains):
        if (paths := options_of(network, number, MOST_PATHS)) is None:
            raise RailbidError(
                f"Price ranges are for trains of at most {MOST_PATHS:,} paths, and {train.name} has more. "
                "Lower early, late and max_wait"
            )
        first = network.hops_of(number).start
        benefits += [network.sum_by_train(network.plans.benefit, path, first)[number] for path in paths]
        used += [(number, network.slots_used(number, path).tolist()) for path in paths]
    slots = contested_slots(network, used)
    columns = {slot: column for column, slot in enumerate(slots)}
    uses = sparse.lil_array((len(used), len(slots) + len(network.trains)))
    for row, (number, own) in enumerate(used):
        for column in [*(columns[slot] for slot in own if slot in columns), len(slots) + number]:
            uses[row, column] += 1
    return slots, np.array(benefits), uses.tocsr()


def _best_welfare(network: Network, unit: float) -> float:
    value, matrix, lower, upper = TimeIndexedModel(network).arrays()
    rules = optimize.LinearConstraint(matrix, lower, upper)
    solved = optimize.milp(-value / unit, integrality=1, bounds=(0, 1), constraints=rules, options={"mip_rel_gap": 0})
    return float(value @ solved.x.round() / unit)
