"""The columns of regularity.toml: what the regular service and the other trains earn, and what the service pays."""

import railbid

OPERATOR = "Service"


def service_benefit(result: railbid.Result) -> float:
    """What all the runs of the service earn."""
    return float(result.accounts.groupby("operator")["benefit"].sum()[OPERATOR])


def others_benefit(result: railbid.Result) -> float:
    """What the trains that must fit round it earn."""
    return result.welfare - service_benefit(result)


def service_charge(result: railbid.Result) -> float:
    """What all the runs of the service are charged."""
    return float(result.accounts.groupby("operator")["charge"].sum()[OPERATOR])
