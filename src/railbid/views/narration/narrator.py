"""Which rounds are told, and in what order."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from railbid.scenarios.problems import counted
from railbid.support.amounts import amount
from railbid.support.prose import listed
from railbid.views.narration import ending
from railbid.views.narration.prices import PriceMoves, score
from railbid.views.narration.services import terms
from railbid.views.narration.text import MOST_NAMED, money, paragraph
from railbid.views.narration.trains import Trains, changes

if TYPE_CHECKING:
    from railbid.agents.designs.protocol import Phase
    from railbid.agents.market import Market
    from railbid.analysis.record import RunRecord


class Narrator:
    """Tells a run: `run(scenario, on_round=narrator)`, and then `narrator.finish(result)`.

    It skips a round that brings neither new bids nor a better bound.

    Args:
        write: takes each passage of plain text. The default prints it.
        rounds: how many of the first rounds may be told. After those come rounds 50, 100, 200, 500 and so on, the
            one that settles the market, and the later phases.
    """

    def __init__(self, write: Callable[[str], object] | None = None, *, rounds: int = 30) -> None:
        self._write, self._rounds = write or _print, rounds
        self._trains: Trains | None = None
        self._round = 0
        self._phase: Phase | None = None
        self._skipped: list[int] = []

    def __call__(self, market: Market) -> None:
        """Tell the round that `market` has just held."""
        if self._trains is None or self._trains.network is not market.network:
            self._open(market)
        if (phase := market.last_phase) != self._phase:
            self._begin_phase(market)
        if _is_worked_out(phase):
            self._tell_price_round(market)
        elif phase.told:
            self._tell_standing_bids(market)
        self._round, self._phase = market.round, phase

    def finish(self, result: RunRecord) -> None:
        """Tell who gets what in `result`, and what the bound leaves open."""
        self._tell_skipped()
        self._write(ending.outcome(result))

    def _open(self, market: Market) -> None:
        """Start on a scenario: at first, after a what-if, and when bidders that learn hold the auction again."""
        self._tell_skipped()
        first, self._trains = self._trains is None, Trains(market)
        self._names: dict[int, str] = {}
        self._seen: set[str] = set()  # the bids, ties and surprises that have been told
        self._bound, self._formula, self._settled, self._began = "", "", False, market.round - 1
        tables = self._trains.option_tables(self._name)
        self._labelled, self._phase = set(self._names), market.design.phases[0]
        self._phase_began, self._standing, self._fitted = self._began, "", False
        if first or market.round <= self._round:
            self._bids: dict[str, list[str]] = {}
        if not first and market.round <= self._round:
            self._write("The auction starts again.")
            return
        names = [train.name for train in market.trains]
        who = listed(names, MOST_NAMED) if 0 < len(names) <= MOST_NAMED else counted(len(names), "train")
        news = "" if first else "The scenario has changed."
        ideal = f"{who} would earn {amount(market.ideal, 6)} in all if each had the line to itself."
        self._write(
            "\n\n".join(
                [
                    paragraph(news, ideal, *terms(market.network.scenario)),
                    *tables,
                    *filter(None, [paragraph(self._phase.story * first)]),
                ]
            )
        )

    def _tell_price_round(self, market: Market) -> None:
        assert self._trains is not None
        number = market.round - self._began
        settles, self._settled = market.settled and not self._settled, market.settled
        if not (number <= self._rounds or number == 1 or settles or _is_milestone(number)):
            self._skip(market)
            return
        bids, moves, ties = self._trains.bids(), PriceMoves(market), list(self._trains.ties())
        surprises = [] if market.settled else list(moves.surprises(self._name))
        facts = {
            repr(bids),
            *(tie.partition(", which")[0] for tie in ties),
            *(one.partition(" ")[2] for one in surprises),
        }
        if facts <= self._seen and money(market.bound) == self._bound and not settles:
            self._skip(market)
            return
        since = f"round {self._skipped[0] - 1:,}" if self._skipped else ""
        self._tell_skipped()
        formula = "" if market.settled else moves.formula()
        news = changes(self._bids, bids, since) if self._bids else ""
        same = bids == self._bids and not ties
        words = [f"Round {market.round:,}.", news, *ties, moves.demand() * (not same), *surprises]
        parts = [
            paragraph(*words, formula * (formula != self._formula)),
            "" if same else self._trains.bid_table(),
            moves.table(self._name, self._labelled),
            paragraph(score(market), indent="  "),
        ]
        self._write(("\n" if same else "\n\n").join(filter(None, parts)))
        self._seen |= facts
        self._bids, self._bound, self._formula = bids, money(market.bound), formula or self._formula

    def _begin_phase(self, market: Market) -> None:
        assert self._phase is not None
        self._tell_skipped()
        ended = f"The {self._phase.name} rounds end after round {self._round:,}."
        if self._phase.posts_prices and not self._phase.told:  # so say where its prices went
            posted = market.auctioneer.last.price_list.priced()
            prices = [
                f"{self._name(key)} = {money(price)}" for key, price in zip(posted.keys, posted.prices, strict=True)
            ]
            few = f": {', '.join(prices)}" if 0 < len(prices) <= 6 else ""
            ended = f"By round {self._round:,} the rent is {money(posted.rent)}{few}."
        self._write(paragraph(ended, market.last_phase.story))
        self._phase_began, self._standing, self._fitted = self._round, "", False

    def _tell_standing_bids(self, market: Market) -> None:
        assert self._trains is not None
        words, fits = ending.standing_bids(market), not market.journal.rows[-1]["conflicts"]
        due = _is_milestone(market.round - self._phase_began) or (fits and not self._fitted) or not market.clearing
        if due and words != self._standing:
            bids = self._trains.bids()
            news = changes(self._bids, bids) * (bids != self._bids and bool(self._bids))
            told = paragraph(f"Round {market.round:,}, {market.last_phase.name}.", news, words)
            self._write(told if self._bids else f"{told}\n\n{self._trains.bid_table()}".rstrip())
            self._bids, self._standing = bids, words
        self._fitted |= fits

    def _skip(self, market: Market) -> None:
        self._skipped.append(market.round)
        self._skipped_bound = money(market.bound)

    def _tell_skipped(self) -> None:
        if self._skipped:
            first, last = self._skipped[0], self._skipped[-1]
            which = f"Round {first:,}" if first == last else f"Rounds {first:,} to {last:,}"
            news = (
                "no better bound" if self._skipped_bound == self._bound else f"the bound falls to {self._skipped_bound}"
            )
            seen = "bids that were seen before, and " * (last - self._began <= self._rounds)
            self._write(f"({which}: {seen}{news}.)")
            self._skipped = []

    def _name(self, key: int) -> str:
        return self._names.setdefault(key, f"p{len(self._names) + 1}")


def round_in_words(market: Market) -> str:
    """The latest round of any phase in a few sentences, with no table."""
    row, phase = market.journal.rows[-1], market.last_phase
    if phase.told and not _is_worked_out(phase):
        return ending.standing_bids(market)
    moves = PriceMoves(market)
    if not phase.told:
        return f"{phase.story} The rent is {money(market.rent)}. {moves.demand()}"
    changed = f"{counted(row['bids_changed'], 'bid')} changed. " * (market.round > 1)
    surprises = moves.surprises(lambda key: "A price")
    return changed + " ".join([*Trains(market).ties(), moves.demand(), *surprises, score(market)])


def _is_worked_out(phase: Phase) -> bool:
    """Whether its rounds are told with their prices and their dual value."""
    return phase.told and phase.posts_prices and phase.proves


def _print(passage: str) -> None:
    print(passage, end="\n\n", flush=True)


def _is_milestone(number: int) -> bool:
    return str(number).rstrip("0") in ("1", "2", "5")
