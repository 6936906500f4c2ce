// Be a train: bid round by round against truthful trains, and compare the outcome with truthful bidding.

const MOST_BIDS = 16;

function playTrain(board, panel, work) {
  const [heading, offers, again] = [html("h2", { tabindex: -1 }), html("div"), html("p", { class: "buttons" })];
  const status = html("div", { role: "status" });
  const trains = board.trains.map((train, t) => html("option", { value: t, selected: t === work.you }, train.name));
  const whoChoice = html("select", { onchange: restart }, trains);
  const percents = [0.25, 0.5, 0.75, 1, 1.5, 2].map((factor) => html("option", { value: factor, selected: factor === work.factor }, `${100 * factor}%`));
  const factorChoice = html("select", { onchange: restart }, percents);
  const closer = button("Close the bidding", () => {
    work.closed = true;
    show();
    heading.focus({ preventScroll: true });
  });

  function restart() {
    Object.assign(work, { you: +whoChoice.value, factor: +factorChoice.value, bids: [], closed: false });
    show();
  }

  /** The rounds that the student's bids so far bring about. */
  function replay() {
    const auctioneer = new Auctioneer(board, "plain-subgradient", 1, false); // a student has too few bids to wait for a review
    for (const option of work.bids) auctioneer.step(Object.assign(board.round(auctioneer.prices).bids, { [work.you]: option }));
    return auctioneer;
  }

  function bid(option) {
    work.bids.push(option);
    work.closed = board.isEquilibrium(replay().rounds.at(-1)) || work.bids.length === MOST_BIDS;
    show();
    (work.closed ? heading : [...offers.querySelectorAll("button")].at(option)).focus({ preventScroll: true });
  }

  function showBidding({ prices, rounds }) {
    const [{ you }, last] = [work, rounds.at(-1)];
    fill(heading, `Round ${rounds.length + 1} of at most ${MOST_BIDS}: your bid`);
    const rules = "Your bids bind: in the end you get one of them, or nothing. The others bid truthfully, and the plain subgradient rule moves the prices.";
    fill(status, last ? [html("p", {}, `Round ${last.number}: `, bidsInWords(board, last.bids), "."), priceMoves(board, last)] : html("p", {}, rules));
    showMarket(board, board.round(prices, Object.assign(board.round(prices).bids, { [you]: OUT })), { human: you });
  }

  function showOutcome() {
    const { you } = work;
    const offered = new Map(work.bids.filter((option) => option !== OUT).map((option) => [option, work.factor * board.benefit(you, option)]));
    const played = closing(board, Object.assign(board.trueOffers(), { [you]: offered }));
    const truthful = closing(board, board.trueOffers());
    const kept = ({ benefits, charges }) => benefits[you] - charges[you];
    const row = (name, of) => [name, of(played), of(truthful)];
    const rows = [
      row("You won", ({ bids }) => (bids[you] === OUT ? "nothing" : optionName(board, you, bids[you]))),
      row("Its benefit", ({ benefits }) => money(benefits[you])),
      row("You paid", ({ charges }) => money(charges[you])),
      row("You kept", (outcome) => strong(money(kept(outcome)))),
      row("Welfare of all", ({ benefits }) => money(sum(benefits))),
    ];
    const gain = kept(played) - kept(truthful);
    const comparison = Math.abs(gain) <= board.tolerance ? "You kept as much as" : `You kept ${money(Math.abs(gain))} ${gain > 0 ? "more" : "less"} than`;
    const how = "In the closing the others go on bidding. The auctioneer awards the combination of bids that fits and is declared to be worth most. Trains pay the lowest prices that support it, and never more than they declared.";
    fill(heading, `Closed after round ${work.bids.length}`);
    fill(status, html("p", { class: "status" }, `${comparison} truthful bidding would have left you.`), table(["", "your bids", "truthful"], rows), html("p", {}, how));
    showMarket(board, board.round(played.prices, played.bids), { chosen: "gets" });
  }

  /** The buttons stay where they were at the close, switched off, so that one tap too many hits nothing. */
  function show() {
    const auctioneer = replay();
    fill(offers, optionButtons(board, work.you, work.closed ? auctioneer.rounds.at(-1).prices : auctioneer.prices, !work.closed && bid));
    closer.disabled = work.closed || !work.bids.length;
    fill(again, work.closed && button("Play again", () => (restart(), offers.querySelector("button").focus())));
    (work.closed ? showOutcome : showBidding)(auctioneer);
  }

  const settings = [html("label", {}, "You are ", whoChoice), html("label", {}, "and declare ", factorChoice, " of your benefit")];
  fill(panel, html("p", { class: "buttons" }, settings), heading, offers, html("p", {}, closer), status, again);
  return show;
}
