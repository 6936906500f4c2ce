"""Strategies for a whole operator. Each gives it an OperatorAgent, when the market opens and after each what-if."""

from typing import Self

from railbid.agents.bidders.budget import BudgetLimited
from railbid.agents.operator import OperatorAgent
from railbid.agents.readings import Readings
from railbid.scenarios import Route


class OwnOperator:
    """A user's subclass of OperatorAgent."""

    def __init__(self, agent_class: type[OperatorAgent]) -> None:
        self.agent_class = agent_class

    def appoint(self, market: Readings, name: str) -> None:
        _agent(market, name, self.agent_class)


class JointBudget:
    """The operator's trains have between them what `each` would give one train with all their benefits."""

    def __init__(self, each: BudgetLimited) -> None:
        self.each = each

    @classmethod
    def from_text(cls, text: str) -> Self | None:
        return None if (each := BudgetLimited.from_text(text)) is None else cls(each)

    def appoint(self, market: Readings, name: str) -> None:
        agent = _agent(market, name)
        agent.budget = self.each.budget(float(market.fleet.ideals[agent.trains.get("index")].sum()))

    def __str__(self) -> str:
        return f"joint-{self.each}"


class Packages:
    """The operator wants each of `packages` whole or not at all. Without any, all its trains are one package."""

    def __init__(self, packages: list[list[str]] | None = None) -> None:
        self.packages = packages

    @classmethod
    def from_text(cls, text: str) -> Self | None:
        """Two packages are written A+B,C+D."""
        packages = [[name.strip() for name in package.split("+")] for package in text.split(",")]
        return cls(packages) if all(len(package) > 1 and all(package) for package in packages) else None

    def appoint(self, market: Readings, name: str) -> None:
        agent = _agent(market, name)
        if not (self.packages and agent.packages):  # named trains may have left since
            agent.packages = self.packages or [agent.trains.get("name")]

    def __str__(self) -> str:
        return "package:" + ",".join(map("+".join, self.packages)) if self.packages else "package"


class RoundTrips:
    """Each train is packaged with the operator's first unpaired one that wishes to run back after it has arrived."""

    def appoint(self, market: Readings, name: str) -> None:
        agent, routes = _agent(market, name), market.network.routes
        waiting = sorted((routes[index] for index in agent.trains.get("index")), key=lambda route: route.calls[0].wish)
        trips = []
        while waiting:
            out = waiting.pop(0)
            if back := next((route for route in waiting if _returns(out, route)), None):
                waiting.remove(back)
                trips.append((out.train, back.train))
        agent.packages = trips

    def __str__(self) -> str:
        return "round-trips"


def _returns(out: Route, back: Route) -> bool:
    ends_swap = (back.calls[0].station, back.calls[-1].station) == (out.calls[-1].station, out.calls[0].station)
    return ends_swap and back.calls[0].wish >= out.calls[-2].wish + out.calls[-2].pure_run


def _agent(market: Readings, name: str, agent_class: type[OperatorAgent] = OperatorAgent) -> OperatorAgent:
    return next((agent for agent in market.operators if agent.name == name), None) or agent_class(market, name)
