"""Runs building.toml, and draws each line's gain against its rent on the unchanged network.

python docs/studies/building.py FOLDER
"""

import pandas as pd
from doubling import study

import railbid


def line_rents(result: railbid.Result) -> pd.Series:
    """Price times capacity over the resources of each named line. A personalised one counts where it is drawn."""
    lines = {frozenset((one.from_station, one.to_station)): one.line for one in result.scenario.sections}
    prices = result.prices
    line = [lines.get(frozenset(ends)) for ends in zip(prices["station"], prices["neighbour"], strict=True)]
    return (prices["price"] * prices["capacity"]).groupby(pd.Series(line, prices.index)).sum()


if __name__ == "__main__":
    study(__file__, line_rents(railbid.run("delta", effort="quick")), "each line")
