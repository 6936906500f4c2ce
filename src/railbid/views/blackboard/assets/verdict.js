// What a round of truthful bids comes to, in the same words wherever it is shown. `best` is the board's `solution`.
//
// Bids FIT if they can all run. An EQUILIBRIUM is prices at which they fit and leave no priced room unsold. A train is
// TIED if it has two best options. The duality GAP is the lowest dual value less the best timetable's welfare.

const provesBest = (board, round, best) => round.dual - best.optimum <= board.tolerance;

function verdict(board, round, best) {
  const earned = money(sum(round.bids.map((option, t) => board.benefit(t, option))));
  if (board.isEquilibrium(round)) {
    return [strong("An equilibrium: "), `the bids fit, and no priced room goes unsold. They earn the dual value, ${earned}, so these prices prove them the best timetable.`];
  }
  if (provesBest(board, round, best)) {
    return [strong(best.onlyTies ? `${noGap(board)}: ` : "A tie: "), "the dual value is just what the best timetable earns. ", tieInWords(board, round.prices, best)];
  }
  if (!board.fits(round)) return "The bids don't fit.";
  const unsold = board.unsold(round);
  const names = unsold.length > 1 ? ["room at ", listed(unsold.map(priceName))] : `${priceName(unsold[0])} (${board.resources[unsold[0]].label})`;
  const start = round.bids.every((option) => option === OUT) ? "No train bids, and " : `The bids fit and earn ${earned}, but `;
  return [start, names, " goes unsold, so this is no equilibrium."];
}

/** Who is tied at prices that prove the best timetable, and what would make them an equilibrium. */
function tieInWords(board, prices, best) {
  const tied = range(board.trains.length).filter((t) => board.bestOptions(t, prices).length > 1);
  const who = [listed(tied.map((t) => trainName(board, t))), tied.length > 1 ? " are tied" : " is tied"];
  if (!best.onlyTies) return [who, ", and the bids that come of it are no equilibrium. Prices nearby break the tie."];
  return [who, ", and no price can break the tie without raising the dual value. Tied trains may take turns, or draw lots. These bids would make it an equilibrium: ", bidsInWords(board, best.bids), "."];
}

const noGap = (board) => (board.personalised && dualityGap(board.withPersonalised(false)).gap ? "The duality gap is closed" : "There is no duality gap");

/** What personalised prices can do about a gap. */
function gapAdvice(board, { gap }) {
  if (board.personalised) return "It remains with all of this page's personalised prices.";
  const left = dualityGap(board.withPersonalised(true)).gap;
  if (gap - left <= board.tolerance) return "No personalised price on this page narrows it.";
  return `Personalised prices, under “Change it”, ${left ? `narrow it to ${money(left)}` : "close it"}.`;
}
