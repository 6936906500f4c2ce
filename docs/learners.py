"""Tabular Q-learning on railbid's environment. `python docs/learners.py [SEEDS]` writes learners.png."""

import random
import sys
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import railbid

AUCTIONS, RATE = 6000, 0.15
SEEDS = int(sys.argv[1]) if sys.argv[1:] else 10
FACTORS = [1, 0.8, 0.5, 0.2]
GIVING_WAY = (1, 0.02)  # the true benefit, and next to no penalty for moving


def learn(env: Any, discount: float, measure: Callable[[tuple, float], float]) -> np.ndarray:
    """Each agent picks its actions for a whole auction, going by the last auction's surplus and rent.

    Returns a row for each seed, with each auction's `measure` of the picks and the revenue.
    """
    agents, space = env.possible_agents, env.action_space(env.possible_agents[0])
    choices = list(product(*map(range, space.nvec if space.shape else [space.n])))

    @cache  # the same actions give the same auction, so each is held once
    def auction(picks: tuple[int, ...]) -> tuple[list[tuple], list[float], float]:
        env.reset(seed=0)
        market, actions = env.market, {agent: choices[pick] for agent, pick in zip(agents, picks, strict=True)}
        while env.market is market:  # until the episode's next auction opens
            seen, rewards, *_ = env.step(actions)
        states = [tuple(seen[agent][3:5].round().tolist()) for agent in agents]
        surpluses = [rewards[agent] for agent in agents]
        return states, surpluses, measure(picks, market.welfare - sum(surpluses))

    curves = np.empty((SEEDS, AUCTIONS))
    for seed in range(SEEDS):
        lots, (states, truthful, _) = random.Random(seed), auction((0,) * len(agents))
        # Worths are counted from what the truth earns, and start at 0.
        tables: list[dict] = [defaultdict(lambda: [0.0] * len(choices)) for _ in agents]
        for number in range(AUCTIONS):
            rows, exploring = [table[state] for table, state in zip(tables, states, strict=True)], 0.999**number
            picks = [lots.randrange(len(row)) if lots.random() < exploring else row.index(max(row)) for row in rows]
            states, rewards, curves[seed, number] = auction(tuple(picks))
            for own, (row, pick) in enumerate(zip(rows, picks, strict=True)):
                worth = rewards[own] - truthful[own] + discount * max(tables[own][states[own]])
                row[pick] += RATE * (worth - row[pick])
    return curves


def draw(axes: plt.Axes, curves: np.ndarray, label: str) -> None:
    """The mean of the seeds, by the hundred auctions, in the band of their middle half."""
    means, at = curves.reshape(SEEDS, -1, 100).mean(axis=2), np.arange(50, AUCTIONS, 100)
    axes.plot(at, means.mean(axis=0), label=label)
    axes.fill_between(at, *np.quantile(means, [0.25, 0.75], axis=0), alpha=0.2)
    print(f"{label}: {means[:, -1].mean():.2f}")


figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
for payments in ("pay-as-bid", "posted"):
    env = railbid.parallel_env("two-trains", actions=FACTORS, payments=payments, effort="quick", rounds=20, auctions=2)
    draw(left, learn(env, 0, lambda picks, revenue: FACTORS[picks[0]]), payments)
left.set(title="Shading", xlabel="auction", ylabel="share of its values that Express declares", ylim=(0, 1))

# Red and Blue meet twice, and each has the train that loses more by moving once.
rivals = railbid.load("two-trains").edit({"trains.add": ["Express 2,Express,09:00", "Local 2,Local,09:00"]})
owners = {"Express": "Red", "Local 2": "Red", "Local": "Blue", "Express 2": "Blue"}
rivals = rivals.edit({f'trains."{train}".operator': operator for train, operator in owners.items()})
env = railbid.parallel_env(rivals, actions=["truthful", GIVING_WAY], effort="quick", rounds=20, auctions=2)
for label, discount in (("short-sighted", 0), ("patient", 0.9)):
    draw(right, learn(env, discount, lambda picks, revenue: revenue), label)
right.axhline(railbid.run(rivals, effort="quick").summary["revenue"], color="grey", linestyle="--", label="truthful")
right.set(title="Keeping prices low", xlabel="auction", ylabel="revenue", ylim=(0, 24))
left.legend()
right.legend(loc="upper center", ncols=3)
figure.savefig("learners.png", dpi=100)
