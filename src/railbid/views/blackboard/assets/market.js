// The half of the page that every mode shares: the dual value, the diagram, and each train's options.

/** Show a round. `chosen` is the word for the marked options, and `human` a train whose bid is still to come. */
function showMarket(board, round, { chosen = "bid", known, human } = {}) {
  const surpluses = round.dual - round.rent;
  const sums = ` = best surpluses ${money(surpluses)} + rent ${money(round.rent)}`;
  fill(document.getElementById("dual"), "Dual value ", strong(money(round.dual)), html("small", {}, sums));
  fill(document.getElementById("bids"), bidsInWords(board, round.bids, human));
  const diagram = document.getElementById("diagram");
  const clashing = round.bids.findIndex((option, t) => board.clashes(t, option, round.bids));
  const unpriced = clashing >= 0 && round.excess.every((excess) => excess <= 0);
  const warning = unpriced && html("p", { class: "over" }, `${board.trains[clashing].name}'s bid clashes with another, in a way that no slot covers. That takes a personalised price.`);
  fill(diagram, drawDiagram(board, round, diagram.clientWidth), warning);
  const options = (_, t) => optionRows(board, round, t, t === human ? undefined : chosen, known?.[t]);
  const headings = (t) => [trainName(board, t), "benefit", "− prices", "= surplus", ""];
  fill(document.getElementById("options"), board.trains.map(options).map((rows, t) => table(headings(t), rows)));
}

/** Such as "Express A 08:00; Local stay out". */
function bidsInWords(board, bids, human) {
  const told = bids.map((option, t) => [trainName(board, t), ` ${t === human ? "?" : optionName(board, t, option)}`]);
  return told.map((bid, t) => [t ? "; " : "", bid]);
}

function optionRows(board, { prices, bids }, t, chosen, known) {
  const options = [...board.trains[t].options.keys(), OUT];
  const best = board.surplus(t, board.bestBid(t, prices), prices);
  const isBest = (option) => best - board.surplus(t, option, prices) < ROUNDING;
  return options.map((option) => {
    const marked = chosen !== undefined && option === bids[t];
    const tied = isBest(option) && chosen !== undefined && isBest(bids[t]);
    const note = marked ? `◀ ${chosen}` : tied ? "as good" : option !== OUT && known?.includes(option) ? "a cut" : "";
    const used = board.uses(t, option);
    const names = used.length > 4 ? `${used.length} prices` : used.map(priceName).join("+");
    return {
      attributes: { class: marked && "chosen" },
      cells: [
        optionName(board, t, option).split(/(?<=,) /).map((part) => [html("span", { class: part.length < 13 && "whole" }, part), " "]),
        money(board.benefit(t, option)),
        [used.length > 0 && html("small", {}, `${names}: `), money(board.cost(t, option, prices))],
        money(board.surplus(t, option, prices)),
        note,
      ],
    };
  });
}

/** Such as "2 bids, room for 1: excess +1". */
function demandOf(board, round, r) {
  const [bids, excess] = [round.demand[r], round.excess[r]];
  const text = `${bids} bid${bids === 1 ? "" : "s"}, room for ${board.resources[r].capacity}: excess ${signed(excess)}`;
  return html("span", { class: excess > 0 ? "over" : "" }, text);
}

const resourceName = (board, r) => [strong(priceName(r)), ` ${board.resources[r].label}`];

/** The resources that are priced or overdemanded in a round, each with how its price moves. */
function priceMoves(board, round) {
  const live = [...round.moves.keys()].filter((r) => round.prices[r] > 0 || round.next[r] > 0 || round.excess[r] > 0);
  const items = live.sort((a, b) => a - b).map((r) =>
    html("li", {}, resourceName(board, r), html("div", { class: "sums" }, demandOf(board, round, r), html("span", {}, arithmetic(round, r)))),
  );
  return items.length ? html("ul", { class: "prices" }, items) : html("p", {}, "Nothing is overdemanded, and nothing has a price.");
}

function arithmetic({ prices, next, excess, step, momentum, moves }, r) {
  const { carried, centre, to } = moves.get(r);
  if (centre !== undefined) return `${money(prices[r])} → ${money(next[r])} (centre ${money(centre)})`;
  const velocity = momentum ? `(${momentum} × ${bracketed(carried)} ${excess[r] < 0 ? "−" : "+"} ${Math.abs(excess[r])})` : bracketed(excess[r]);
  return `${money(prices[r])} + ${money(step)} × ${velocity} = ${money(to)}${to < -ROUNDING ? ", so 0" : ""}`;
}
