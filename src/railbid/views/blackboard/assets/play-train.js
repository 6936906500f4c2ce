// Be a train: bid round by round against truthful trains, and compare the outcome with truthful bidding.

const MOST_BIDS = 16;

function playTrain(board, panel) {
  const stage = html("div");
  const status = html("div", { role: "status" });
  const whoChoice = html("select", { onchange: restart }, board.trains.map((train, t) => html("option", { value: t }, train.name)));
  const percents = [25, 50, 75, 100, 150, 200].map((percent) => html("option", { value: percent / 100, selected: percent === 100 }, `${percent}%`));
  const factorChoice = html("select", { onchange: restart }, percents);
  let auctioneer, you, offered, closed;

  function restart() {
    [auctioneer, you, offered, closed] = [new Auctioneer(board, "plain-subgradient"), +whoChoice.value, new Map(), false];
    show();
  }

  function bid(option, place) {
    if (option !== OUT) offered.set(option, factorChoice.value * board.benefit(you, option));
    const round = auctioneer.step(Object.assign(board.round(auctioneer.prices).bids, { [you]: option }));
    closed = board.isEquilibrium(round) || round.number === MOST_BIDS;
    show(place);
  }

  function close() {
    closed = true;
    show(0);
  }

  function showBidding() {
    const { prices, rounds } = auctioneer;
    const last = rounds.at(-1);
    const offer = (option, place) =>
      button([optionName(board, you, option), html("small", {}, `leaves you ${money(board.surplus(you, option, prices))}`)], () => bid(option, place), { class: "offer" });
    fill(
      stage,
      html("h2", {}, `Round ${rounds.length + 1} of at most ${MOST_BIDS}: your bid`),
      html("p", { class: "buttons" }, [...board.trains[you].options.keys(), OUT].map(offer), last && button("Close the bidding", close)),
    );
    const rules = "Your bids bind: in the end you get one of them, or nothing. The others bid truthfully, and the plain subgradient rule moves the prices.";
    fill(status, last ? [html("p", {}, `Round ${last.number}: `, bidsInWords(board, last.bids), "."), priceMoves(board, last)] : html("p", {}, rules));
    showMarket(board, board.round(prices, Object.assign(board.round(prices).bids, { [you]: OUT })), { human: you });
  }

  function showOutcome() {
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
    const verdict = Math.abs(gain) < 1e-6 ? "You kept as much as" : `You kept ${money(Math.abs(gain))} ${gain > 0 ? "more" : "less"} than`;
    const how = "In the closing the others go on bidding. The auctioneer awards the combination of bids that fits and is declared to be worth most. Trains pay the lowest prices that support it, and never more than they declared.";
    fill(stage, html("h2", {}, `Closed after round ${auctioneer.rounds.length}`), html("p", { class: "buttons" }, button("Play again", () => (restart(), focus(0)))));
    fill(status, html("p", { class: "status" }, `${verdict} truthful bidding would have left you.`), table(["", "your bids", "truthful"], rows), html("p", {}, how));
    showMarket(board, board.round(played.prices, played.bids), { chosen: "gets" });
  }

  const focus = (place) => stage.querySelectorAll("button")[closed ? 0 : place].focus();

  function show(place) {
    (closed ? showOutcome : showBidding)();
    if (place !== undefined) focus(place);
  }

  const settings = [html("label", {}, "You are ", whoChoice), html("label", {}, "and declare ", factorChoice, " of your benefit")];
  fill(panel, html("p", { class: "buttons" }, settings), stage, status);
  whoChoice.value = board.trains.length - 1;
  restart();
  return () => show();
}
