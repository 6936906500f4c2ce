"""`parallel_env`, which can be imported without PettingZoo."""

from collections.abc import Sequence
from typing import Any

from railbid.agents.bidders.player import free_owners
from railbid.agents.settings import Settings, settings_from, takes_settings
from railbid.agents.strategies import EVERYONE, Owner, Strategies
from railbid.auction.railway.network import build_network
from railbid.learning.learner import Learner, as_actions
from railbid.scenarios import RailbidError, Scenario, load
from railbid.scenarios.catalog import Source
from railbid.support.extras import require


@takes_settings()
def parallel_env(
    scenario: Source,
    learners: str | Sequence[str] | None = None,
    *,
    actions: Sequence[Any] | None = None,
    max_cycles: int | None = None,
    settings: Settings | None = None,
    **keywords: Any,
) -> Any:
    """The market as a PettingZoo `ParallelEnv`, in which a step is a round. It needs the extra "learning".

    An observation begins with the rounds held, the phase's number, the auctions left after this one, and the last
    auction's own surplus and final rent. Seven figures follow for each own train: whether it is shown prices (1 or 0),
    the benefit and the cost of its ideal path, those of its best reply, and the value and the cost of its last bid.
    Observed sums and rewards are in the scenario's money.

    Args:
        scenario: A Scenario, a folder, a workbook or a built-in name.
        learners: The trains or operators that are its agents. The default is all that `bidders` leaves.
        actions: The bidders that an agent can let speak for a train in a round: texts, factors or objects as for
            `bidders`, or pairs of multiples for the benefits and the penalties. The default is the truth, 0.8, 0.5,
            0.2, 2, (1, 0.02), which gives way at once, and (0, 1), which stays out.
        max_cycles: Cut an episode short after so many steps, and settle the award as it stands.
        settings: All the settings at once. Those below, where given, replace its own.
        **keywords

    Returns:
        The environment. Its `market` is the auction under way, and its `result()` that auction's Result.
    """
    require("pettingzoo", "learning")
    from railbid.learning.environment import AuctionEnv

    plan, settings = load(scenario), settings_from(settings, None, keywords)
    if settings.time_limit is not None:
        raise RailbidError("A time_limit would make an episode depend on the clock. Give rounds or max_cycles")
    owners = _owners(plan, settings, [learners] if isinstance(learners, str) else learners)
    seats = {":".join(owner): Learner(as_actions(actions)) for owner in owners.values()}
    return AuctionEnv(plan, settings.replace(bidders=settings.bidders | seats), owners, max_cycles)


def _owners(plan: Scenario, settings: Settings, learners: Sequence[str] | None) -> dict[str, Owner]:
    """By the agent's name."""
    if learners is None:
        free = free_owners(build_network(plan), settings.bidders)
        names = [owner.name for owner in free]
        owners = {owner.name if names.count(owner.name) == 1 else ":".join(owner): owner for owner in free}
    elif EVERYONE in learners:
        raise RailbidError('Leave learners out for all to learn, or name trains and operators, not "*"')
    else:
        try:
            owners = {who: next(iter(Strategies({who: "truthful"}, plan.trains).bidders)) for who in learners}
        except RailbidError as error:
            raise RailbidError(str(error).replace("bidders", "learners", 1)) from None
    if not owners:
        raise RailbidError("Nobody is left to learn. Name some trains or operators in learners")
    for agent, owner in owners.items():
        if {agent, ":".join(owner)} & set(settings.bidders) or list(owners.values()).count(owner) > 1:
            raise RailbidError(f"{agent} is named twice among the learners and the bidders")
    return owners
