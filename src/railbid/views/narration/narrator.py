"""Which rounds are told, and in what order."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from railbid.scenarios.problems import counted
from railbid.support.amounts import amount
from railbid.support.prose import listed
from railbid.views.narration import ending
from railbid.views.narration.prices import PriceMoves, score
from railbid.views.narration.text import MOST_NAMED, money, paragraph
from railbid.views.narration.trains import Trains, changes

if TYPE_CHECKING:
    from railbid.agents.market import Market
    from railbid.analysis.record import RunRecord

METHOD = (
    "In each round a truthful train bids the option that leaves it the largest surplus, its benefit less the prices, "
    "or stays out. The surpluses plus the rent, which is each price times its room, make the dual value, and no "
    "timetable can earn more than that. The prices are the Lagrange multipliers of the limits on room."
)


class Narrator:
    """Tells a run: `run(scenario, on_round=narrator)`, and then `narrator.finish(result)`.

    It skips a round that brings neither new bids nor a better bound.

    Args:
        write: takes each passage of plain text. The default prints it.
        rounds: how many of the first rounds may be told. After those come rounds 50, 100, 200, 500 and so on, the
            one that settles the market, and the closing.
    """

    def __init__(self, write: Callable[[str], object] | None = None, *, rounds: int = 30) -> None:
        self._write, self._rounds = write or _print, rounds
        self._trains: Trains | None = None
        self._round, self._phase = 0, "price"
        self._skipped: list[int] = []

    def __call__(self, market: Market) -> None:
        """Tell the round that `market` has just held."""
        phase = market.journal.rows[-1]["phase"]
        if self._trains is None or self._trains.network is not market.network:
            self._open(market)
        if phase == "price":
            self._tell_price_round(market)
        elif phase == "closing":
            self._tell_closing_round(market)
        elif phase != self._phase:
            self._tell_skipped()
            self._write(paragraph(f"The price rounds end after round {self._round:,}.", ending.RENT))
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
        self._labelled = set(self._names)
        if first or market.round <= self._round:
            self._bids: dict[str, list[str]] = {}
        if not first and market.round <= self._round:
            self._write("The auction starts again.")
            return
        names = [train.name for train in market.trains]
        who = listed(names, MOST_NAMED) if 0 < len(names) <= MOST_NAMED else counted(len(names), "train")
        news = "" if first else "The scenario has changed."
        ideal = f"{who} would earn {amount(market.ideal, 6)} in all if each had the line to itself."
        self._write("\n\n".join([paragraph(news, ideal), *tables, *[paragraph(METHOD)] * first]))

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

    def _tell_closing_round(self, market: Market) -> None:
        assert self._trains is not None
        if self._phase != "closing":
            self._tell_skipped()
            charged = market.auctioneer.last.price_list.priced()
            prices = [
                f"{self._name(key)} = {money(price)}" for key, price in zip(charged.keys, charged.prices, strict=True)
            ]
            few = f": {', '.join(prices)}" if 0 < len(prices) <= 6 else ""
            rent = f"By round {self._round:,} the rent is {money(charged.rent)}{few}." * (self._phase == "rent")
            self._write(paragraph(rent, ending.CLOSING))
            self._closing_began, self._standing, self._fitted = self._round, "", False
        words, fits = ending.closing_round(market), not market.journal.rows[-1]["conflicts"]
        due = _is_milestone(market.round - self._closing_began) or (fits and not self._fitted) or not market.clearing
        if due and words != self._standing:
            bids = self._trains.bids()
            news = changes(self._bids, bids) * (bids != self._bids)
            self._write(paragraph(f"Round {market.round:,}, closing.", news, words))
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
    row = market.journal.rows[-1]
    if row["phase"] == "closing":
        return ending.closing_round(market)
    moves = PriceMoves(market)
    if row["phase"] == "rent":
        return f"{ending.RENT} The rent is {money(market.rent)}. {moves.demand()}"
    changed = f"{counted(row['bids_changed'], 'bid')} changed. " * (market.round > 1)
    surprises = moves.surprises(lambda key: "A price")
    return changed + " ".join([*Trains(market).ties(), moves.demand(), *surprises, score(market)])


def _print(passage: str) -> None:
    print(passage, end="\n\n", flush=True)


def _is_milestone(number: int) -> bool:
    return str(number).rstrip("0") in ("1", "2", "5")
