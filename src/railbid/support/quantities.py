"""What each number of a summary, of the rounds and of a sweep is called on a figure, with its unit and its range."""

import math
from typing import NamedTuple

MONEY = "money units"  # those of the scenario's benefits
SHARE = "%"  # stored as a fraction


class Quantity(NamedTuple):
    label: str
    unit: str = ""
    least: float = -math.inf
    most: float = math.inf

    def __str__(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


QUANTITIES = {
    # A summary
    "welfare": Quantity("Welfare", MONEY),
    "bound": Quantity("Proven bound", MONEY, 0),
    "gap": Quantity("Gap", SHARE, 0),
    "ideal": Quantity("Ideal welfare", MONEY, 0),
    "trains_requested": Quantity("Trains requested", "", 0),
    "trains_scheduled": Quantity("Trains that run", "", 0),
    "rounds": Quantity("Rounds", "", 0),
    "charge_regret": Quantity("Regret at the prices paid", MONEY, 0),
    "congestion_loss": Quantity("Congestion loss", MONEY, 0),
    "unavoidable_share": Quantity("Loss proven unavoidable", SHARE, 0, 1),
    "efficiency": Quantity("Welfare over bound", SHARE, most=1),
    "ideal_share": Quantity("Welfare over ideal", SHARE, most=1),
    "revenue": Quantity("Revenue", MONEY, 0),
    "benefit": Quantity("Benefit", MONEY),
    "charge": Quantity("Charges", MONEY, 0),
    "surplus": Quantity("Surplus", MONEY),
    "delay": Quantity("Mean deviation from the wish", "minutes", 0),
    "fairness": Quantity("Fairness among trains", "Jain's index", 0, 1),
    "operator_fairness": Quantity("Fairness among operators", "Jain's index", 0, 1),
    "overcharged": Quantity("Trains charged above their benefit", "", 0),
    "over_budget": Quantity("Trains charged above their budget", "", 0),
    "rounds_to_clear": Quantity("Rounds to clear", "", 0),
    "handed_over_in": Quantity("Round of the hand-over", "", 0),
    "mean_price_distance": Quantity("Mean distance from the last posted prices", MONEY, 0),
    "questions_per_train": Quantity("Questions put to a train", "", 0),
    "charged_rent": Quantity("Rent at the prices paid", MONEY, 0),
    "unsold_rent": Quantity("Unsold capacity at the prices paid", MONEY, 0),
    "charge_gap": Quantity("Gap at the prices paid", MONEY, 0),
    "charges_settled": Quantity("Runs whose charges converged", SHARE, 0, 1),
    "seconds": Quantity("Time", "s", 0),
    # A round
    "dual": Quantity("Dual value", MONEY, 0),
    "conflicts": Quantity("Conflicts", "", 0),
    "step": Quantity("Step", MONEY, 0),
    "excess_demand": Quantity("Excess demand", "bids", 0),
    "price_level": Quantity("Price level", MONEY, 0),
    "price_movement": Quantity("Price movement", MONEY, 0),
    "total_movement": Quantity("Total movement of the posted prices", MONEY, 0),
    "price_distance": Quantity("Distance from the last posted prices", MONEY, 0),
    "questions": Quantity("Questions", "", 0),
    "sign_reversals": Quantity("Prices that turn", "", 0),
    "bids_changed": Quantity("Bids changed", "", 0),
    "priced": Quantity("Priced resources", "", 0),
    "personal": Quantity("Personalised resources", "", 0),
    "bidding": Quantity("Trains that bid", "", 0),
    # A sweep
    "rent": Quantity("Rent at the bound's prices", MONEY, 0),
    "posted_rent": Quantity("Rent at the posted prices", MONEY, 0),
    "dual_share": Quantity("Dual value over ideal", SHARE, 0),
    "welfare_loss": Quantity("Loss against the control", MONEY),
    "welfare_loss_share": Quantity("Loss against the control", SHARE),
    "predicted_welfare": Quantity("Welfare that prices predict", MONEY),
}


def quantity(name: str) -> Quantity:
    """A part, such as "rent.headways" or "operators.Red.surplus", goes by its whole. Other names are spelt out."""
    whole, _, part = name.partition(".")
    if whole == "operators":
        part, _, whole = part.rpartition(".")
    if known := QUANTITIES.get(whole):
        return known._replace(label=f"{known.label}: {part}") if part else known
    label = name.replace("_", " ")
    return Quantity(label[:1].upper() + label[1:], least=0 if name.endswith("_rounds") else -math.inf)
