// A round in tables and words: each train's options, the bids, the demand, and how the prices move.

/** Such as "Express A 08:00; Local stay out". */
function bidsInWords(board, bids, human) {
  const told = bids.map((option, t) => [trainName(board, t), ` ${t === human ? "?" : optionName(board, t, option)}`]);
  return told.map((bid, t) => [t ? "; " : "", bid]);
}

/** A train's options with their benefit, prices and surplus. `chosen` is the word that marks its bid; `known` are cuts. */
function optionTable(board, { prices, bids }, t, { chosen, known } = {}) {
  const best = board.bestOptions(t, prices);
  const rows = [...board.trains[t].options.keys(), OUT].map((option) => {
    const marked = chosen !== undefined && option === bids[t];
    const tied = chosen !== undefined && best.includes(option) && best.includes(bids[t]);
    const note = marked ? `◀ ${chosen}` : tied ? "tied" : option !== OUT && known?.includes(option) ? "a cut" : "";
    return {
      attributes: { class: marked && "chosen" },
      cells: [
        optionName(board, t, option).split(/(?<=,) /).map((part) => [html("span", { class: part.length < 13 && "whole" }, part), " "]),
        money(board.benefit(t, option)),
        [priceNames(board.uses(t, option)), money(board.cost(t, option, prices))],
        money(board.surplus(t, option, prices)),
        note,
      ],
    };
  });
  const [name, isLong] = [trainName(board, t), board.trains[t].name.length > 10];
  return html("div", { class: "options" }, isLong && name, table([!isLong && name, "benefit", "− prices", "= surplus", ""], rows));
}

const priceNames = (used) => used.length > 0 && html("small", {}, used.map((r, i) => [i > 0 && ["+", html("wbr")], priceName(r)]), ": ");

/** A button for each of a train's options. They keep their places from round to round, and are off without `onbid`. */
function optionButtons(board, t, prices, onbid) {
  const offer = (option) => {
    const text = [optionName(board, t, option), html("small", {}, `leaves you ${money(board.surplus(t, option, prices))}`)];
    return button(text, () => onbid(option), { class: "offer", disabled: !onbid });
  };
  return html("p", { class: "offers" }, [...board.trains[t].options.keys(), OUT].map(offer));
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
  for (const r of round.waiting ?? []) {
    const review = `Links get prices only at a review. The next is after round ${round.nextReview}.`;
    items.push(html("li", {}, resourceName(board, r), html("div", { class: "sums" }, demandOf(board, round, r), html("span", {}, review))));
  }
  return items.length ? html("ul", { class: "prices" }, items) : html("p", {}, "Nothing is overdemanded, and nothing has a price.");
}

function arithmetic({ prices, next, excess, step, momentum, moves }, r) {
  const { carried, centre, to } = moves.get(r);
  if (centre !== undefined) return `${money(prices[r])} → ${money(next[r])} (centre ${money(centre)})`;
  const velocity = momentum ? `(${momentum} × ${bracketed(carried)} ${excess[r] < 0 ? "−" : "+"} ${Math.abs(excess[r])})` : bracketed(excess[r]);
  return `${money(prices[r])} + ${money(step)} × ${velocity} = ${money(to)}${to < -ROUNDING ? ", so 0" : ""}`;
}
