"""A person at the terminal."""

import signal
import threading
from collections import defaultdict

from railbid.agents.bidders.player import Insisting, OwnBids, Player, menu
from railbid.agents.checks import number_in
from railbid.agents.prices import Prices
from railbid.agents.train import TrainAgent
from railbid.auction.bidding.bids import Bid
from railbid.auction.bidding.options import departures_in_words
from railbid.auction.railway.network import Minutes
from railbid.scenarios.errors import RailbidError
from railbid.support.amounts import amount
from railbid.support.prose import table

MOST_VALUE = 1e12
HELP = """Type an option's number, or a time of departure such as 08:00. Add "for 45" to declare that value in place of
the benefit. "out" stays out of this round, and Enter repeats your answer. "done" ends the questions.
Your bids bind: in the end you get one of them, or nothing."""


class Person(Player):
    """Asks in each price round whose costs are new. At all other times it chooses among the bids that were typed."""

    def __init__(self) -> None:
        super().__init__()
        self._typed: dict[str, OwnBids] = defaultdict(OwnBids)  # by train
        self._last: dict[str, tuple[str, Bid]] = {}  # by train: what was shown, and the answer
        self._done = False
        self._railway: object = None

    def bid(self, train: TrainAgent, prices: Prices) -> Minutes | Bid:
        """The person's bid for `train` at these `prices`."""
        if self._railway is not train.model.network:  # a what-if may have taken the paths away
            self._railway, self._done = train.model.network, False
            self._typed.clear()
            self._last.clear()
        design = train.model.design
        is_asked = not (prices.is_probe or self._done) and design.phase == design.phases[0]
        typed = self._ask(train, prices) if is_asked else None
        self.answer(train, Insisting(typed) if typed else self._typed[train.name])
        return super().bid(train, prices)

    def _ask(self, train: TrainAgent, prices: Prices) -> Bid | None:
        options = menu(train, prices)
        shown, (shown_before, last) = _listing(train, options, prices), self._last.get(train.name, ("", None))
        if shown == shown_before:
            return last
        print(
            f"Round {train.model.round + 1:,}: your bid for {train.name}.", shown, *[HELP] * (not self._last), sep="\n"
        )
        while (typed := self._read(train)) != "done":
            try:
                bid = last if last and not typed else _parse(typed, train, options, prices)
            except RailbidError as error:
                print(error)
                continue
            self._last[train.name], self._typed[train.name] = (shown, bid), self._typed[train.name].including(bid)
            print()
            return bid
        self._done = True
        print()
        return None

    def _read(self, train: TrainAgent) -> str:
        """A run holds Ctrl-C back until the round ends, which a question would never let it do."""
        held = None
        if threading.current_thread() is threading.main_thread():
            held = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            try:
                return input("> ").strip().lower()
            finally:
                if held is not None:
                    signal.signal(signal.SIGINT, held)
        except KeyboardInterrupt:
            signal.raise_signal(signal.SIGINT)
        except (EOFError, OSError):
            if not self._last:
                raise RailbidError(f'The bidder "you" needs a terminal, and got no bid for {train.name}') from None
        return "done"


def _listing(train: TrainAgent, options: list[Minutes], prices: Prices) -> str:
    rows = []
    for number, path in enumerate(options, 1):
        benefit, cost = train.appraise(path, prices)
        words = ", ".join(departures_in_words(train.model.network, train.index, path)[:3])
        rows.append([str(number), words, *(amount(figure, 5) for figure in (benefit, cost, benefit - cost))])
    return table(["", "leaves", "benefit", "- cost", "= surplus"], rows, 2)


def _parse(typed: str, train: TrainAgent, options: list[Minutes], prices: Prices) -> Bid:
    choice, declares, declared = (part.strip() for part in typed.partition("for"))
    if typed == "out":
        return Bid(train.no_path(), 0.0)
    if ":" in choice:
        path = train.path_leaving(choice, prices)
    elif choice in map(str, range(1, len(options) + 1)):
        path = options[int(choice) - 1]
    else:
        raise RailbidError(HELP)
    value = number_in(declared) if declares else train.appraise(path, prices)[0]
    if value is None or not 0 < value <= MOST_VALUE:
        raise RailbidError('A bid must declare a value above 0, as in "1 for 45".')
    return Bid(path, value)
