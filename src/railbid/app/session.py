"""The model that the app steps: a market, and what the page is sent of it."""

from __future__ import annotations

import json
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import mesa
import numpy as np
import pandas as pd

from railbid.agents.designs import DEFAULT_DESIGN
from railbid.agents.market import open_market
from railbid.agents.records import tables
from railbid.agents.settings import Settings
from railbid.analysis import rounds
from railbid.analysis.dynamics import describe
from railbid.results.result import Result
from railbid.scenarios import RailbidError, load
from railbid.support.amounts import amount, percent
from railbid.support.plugins import load_own
from railbid.views.drawing.geometry import time_span
from railbid.views.narration import round_in_words
from railbid.views.report.data import bounds_data, constants, final_reels, trajectory_data
from railbid.views.report.page import live_html
from railbid.views.report.plan import plan_data
from railbid.views.report.reel import reel_data

FOLLOWED = 3  # prices drawn against the round
REMEMBERED = 400  # prices kept from each round, the dearest
OPENING = {"round": 0, "phase": "opening", "title": "Before round 1", "figures": []}


class Session(mesa.Model):
    """SolaraViz makes a new one from the chosen parameters at each reset. `case` is a scenario's name or path.

    `page` shows the market before its first round, and `update` brings that page up to the latest. A market that
    can't be opened, or fails, leaves an `error` to show.
    """

    def __init__(self, case: str, rule: str, step_size: float, personal: str, **kwargs: str) -> None:
        """`kwargs` (Mesa needs that name) are further settings. They and the rule may be a user's own: FILE.py:NAME."""
        super().__init__(rng=0)
        shown = [case, kwargs.get("design", DEFAULT_DESIGN), rule, f"step size {step_size:g}"]
        self.caption = f"{' · '.join(shown)} · personalised prices: {personal}"
        self.closing = False
        self.result: Result | None = None
        self.page, self.error, self._answers = "", "", 0
        self._prices: dict[int, pd.Series] = {}
        self._update: str | None = ""
        named = {"rule": rule, "step_size": None if step_size == 1 else step_size, "personal": personal, **kwargs}
        with self._telling_errors():
            plan = load(case)
            self.market = open_market(plan, Settings(**load_own(named)))
            self._ceiling = 2 * self.market.auctioneer.tick  # it only rises, so that a rising price gets darker
            self._span = time_span(plan)  # it only widens, so that the diagram holds still
            self.page = live_html(plan, constants(plan) | self._look() | {"plans": [plan_data(self.market.network)]})

    def step(self) -> None:
        """Hold one round. The closing begins by itself once the design finds that the prices have settled."""
        market = self.market
        if self.result:
            return
        if market.design.phase is None or (market.round and market.design.has_settled()):
            self.begin_closing()
        if self.closing and not market.clearing:
            self._finish()
            return
        market.step()
        if market.last_phase.posts_prices:
            self._remember_prices()
        self._update = None

    def begin_closing(self) -> None:
        """End the price rounds, so that the next steps lead to the timetable."""
        if not self.closing:
            self.closing = True
            self.market.begin_closing()

    def clear(self) -> None:
        """Come to a checked timetable at once. That ends the auction."""
        if not self.closing or self.market.clearing:
            self.market.clear()
        self._finish()

    def answer(self, action: str, rounds: int) -> None:
        """Do what a button asks: "step" some `rounds`, "begin_closing" or "clear"."""
        self._answers, self._update = self._answers + 1, ""
        with self._telling_errors():
            for _ in range(rounds if action == "step" else 1):
                {"step": self.step, "begin_closing": self.begin_closing, "clear": self.clear}[action]()
            self._update = self.update

    @property
    def update(self) -> str:
        """The latest round or the final timetable, as JSON for the page. It is empty if there is no new one."""
        if self._update is None:
            self._update = json.dumps(self._look(), allow_nan=False)
        return self._update

    @property
    def state(self) -> dict[str, Any]:
        """What stage.vue shows, and counts its answers by."""
        status = "The market has cleared." if self.result else "The closing has begun." * self.closing
        told = {"caption": self.caption, "status": status, "error": self.error, "update": self.update}
        return told | {"answers": self._answers, "closing": self.closing, "finished": self.result is not None}

    @contextmanager
    def _telling_errors(self) -> Iterator[None]:
        """Solara would replace the page, controls and all, with a traceback."""
        try:
            yield
        except RailbidError as error:
            self.error, self._update = str(error), ""
        except Exception as error:  # such as a slip in a user's own rule
            self.error, self._update = f"{type(error).__name__}: {error}. The terminal has the details.", ""
            traceback.print_exc()

    def _finish(self) -> None:
        self.result = Result.from_market(self.market)
        self.closing, self.running, self._update = True, False, None

    def _remember_prices(self) -> None:
        price_list = self.market.auctioneer.last.price_list
        prices = pd.Series(price_list.prices, price_list.keys)
        self._prices[self.market.round] = prices[prices > 0].nlargest(REMEMBERED)
        self._ceiling = max(self._ceiling, price_list.prices.max(initial=0))

    def _look(self) -> dict[str, Any]:
        market, result, table = self.market, self.result, self.market.rounds()
        if result:
            reels, paths = final_reels(result, market.network), result.timetable
            proof = f"No timetable earns more than {amount(result.bound)}, so the gap is {percent(result.gap)}."
            reels[-1]["frames"][0]["words"] = f"This timetable breaks no rule. {proof}"
        else:
            reel = rounds.reel_of(market.network.scenario, market.latest(), table, pd.DataFrame())
            caption = (
                rounds.captions(table, reel.rounds)[0] | {"words": round_in_words(market)} if market.round else OPENING
            )
            reels, paths = [reel_data(reel._replace(rounds=[market.round]), market.network, [caption])], reel.bids
        first, last = time_span(market.network.scenario, paths)
        self._span = min(self._span[0], first), max(self._span[1], last)
        return {
            "plans": [],
            "reels": [reel | {"plan": 0} for reel in reels],
            "span": self._span,
            "ceiling": self._ceiling,
            **bounds_data(table, market.ideal, result.welfare if result else None),
            "events": rounds.events(table, []),
            "contested": trajectory_data(self._trajectories()),
        }

    def _trajectories(self) -> pd.DataFrame:
        """The past prices of the resources that are dearest now. One that was too cheap to remember is NaN."""
        network, posted = self.market.network, self.market.auctioneer.book.price_list.priced()
        dearest = posted.select(pd.Series(posted.prices).rank(method="first", ascending=False).to_numpy() <= FOLLOWED)
        members = tables.members(network, dearest)
        rows = [
            [prices.get(key, np.nan if len(prices) == REMEMBERED else 0.0) for key in dearest.keys]
            for prices in self._prices.values()
        ]
        names = [describe(row, members) for row in tables.prices(network, dearest).itertuples()]
        return pd.DataFrame(rows, list(self._prices), names, dtype=float)
