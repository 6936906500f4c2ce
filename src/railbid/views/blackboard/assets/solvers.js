// What the rounds are looking for, found directly: the best timetable, and the prices with the lowest dual value.

const SPARE_ROOM = 1e-7; // with a little more of everything, the multipliers are those of the least rent
const LEAST_SHARE = 1e-4; // of a train: less comes from the spare room

/** The combination of offers that fits and is worth most, by branch and bound. */
function bestTimetable(board, offers) {
  const ranked = offers.map((offer) => [...offer].filter(([, value]) => value > 0).sort((a, b) => b[1] - a[1]));
  const stillToCome = ranked.map((_, t) => sum(ranked.slice(t).map((options) => options[0]?.[1] ?? 0)));
  let best = { bids: offers.map(() => OUT), value: 0 };

  function extend(bids, value, room) {
    const t = bids.length;
    if (value + (stillToCome[t] ?? 0) <= best.value + board.tolerance / 2) return;
    if (t === offers.length) {
      best = { bids, value };
      return;
    }
    for (const [option, worth] of [...ranked[t], [OUT, 0]]) {
      const left = [...room];
      if (!board.clashes(t, option, bids) && board.uses(t, option).every((r) => --left[r] >= 0)) {
        extend([...bids, option], value + worth, left);
      }
    }
  }

  extend([], 0, board.resources.map((resource) => resource.capacity));
  return best;
}

/** The linear programme in which trains may run in fractions. Its multipliers minimise the dual function. */
function relaxation(board, offers) {
  const columns = offers.flatMap((offer, t) => [...offer].map(([option, value]) => ({ t, option, value })));
  const rows = [
    ...board.resources.map((resource, r) => ({
      entries: columns.map(({ t, option }) => +board.uses(t, option).includes(r)),
      limit: resource.capacity + SPARE_ROOM,
    })),
    ...offers.map((_, train) => ({ entries: columns.map(({ t }) => +(t === train)), limit: 1 })),
  ];
  const { amounts, multipliers } = simplex(columns.map(({ value }) => value), rows);
  const shares = columns.map((column, j) => ({ ...column, share: amounts[j] })).filter(({ share }) => share > LEAST_SHARE);
  return { prices: multipliers.slice(0, board.resources.length), shares };
}

/** Maximise values · x over x ≥ 0, where each row's entries · x is at most its limit. Bland's rule can't cycle. */
function simplex(values, rows) {
  const table = rows.map((row, i) => [...row.entries, ...rows.map((_, k) => +(k === i)), row.limit]);
  const goal = [...values.map((value) => -value), ...rows.map(() => 0), 0];
  const basis = rows.map((_, i) => values.length + i);
  const negligible = 1e-12 * Math.max(0, ...values);
  for (let entering; (entering = goal.findIndex((cost) => cost < -negligible)) >= 0; ) {
    const ratio = (i) => table[i].at(-1) / table[i][entering];
    const candidates = range(rows.length).filter((i) => table[i][entering] > ROUNDING);
    const [leaving] = candidates.sort((a, b) => ratio(a) - ratio(b) || basis[a] - basis[b]);
    const pivot = table[leaving].map((entry) => entry / table[leaving][entering]);
    for (const row of [...table, goal]) {
      const multiple = row[entering];
      pivot.forEach((entry, j) => (row[j] -= multiple * entry));
    }
    [table[leaving], basis[leaving]] = [pivot, entering];
  }
  return {
    amounts: values.map((_, j) => table[basis.indexOf(j)]?.at(-1) ?? 0),
    multipliers: goal.slice(values.length, -1).map((multiplier) => Math.max(multiplier, 0)),
  };
}

/**
 * Prices of the lowest dual value with as few ties as can be: inside the range that clears, where there is one.
 * Options that run in some best solution are tied at all such prices. The rest get a bonus of up to a tick:
 * at prices that leave them unused even so, they fall well short without it.
 */
function bestPrices(board, lowest) {
  const offers = board.trueOffers();
  const running = offers.map(() => new Set());

  function solveWith(bonus) {
    const extra = (t, option) => (running[t].has(option) ? 0 : bonus);
    const raised = (offer, t) => new Map([...offer].map(([option, value]) => [option, value + extra(t, option) - extra(t, OUT)]));
    const { prices, shares } = relaxation(board, offers.map(raised));
    const out = offers.map((_, t) => ({ t, option: OUT, share: 1 - sum(shares.map((one) => (one.t === t ? one.share : 0))) }));
    return { prices, newcomers: [...shares, ...out].filter(({ t, option, share }) => share > LEAST_SHARE && !running[t].has(option)) };
  }

  const slight = 100 * board.tolerance;
  for (let newcomers; (newcomers = solveWith(slight).newcomers).length; ) newcomers.forEach(({ t, option }) => running[t].add(option));
  const hasNoOtherTie = (prices) => running.every((options, t) => board.bestOptions(t, prices).every((option) => options.has(option)));
  for (let bonus = roundStep(board.data.tick + 10 * slight); bonus > slight; bonus = roundStep(0.9 * bonus)) {
    const prices = solveWith(bonus).prices.map((price) => (price < board.tolerance ? 0 : +price.toPrecision(13)));
    if (board.dual(prices) - lowest <= board.tolerance && hasNoOtherTie(prices)) return prices;
  }
  return relaxation(board, offers).prices;
}

/** The two ends of the duality gap, by the true values: the best timetable's `optimum`, and the `lowest` dual value. */
function dualityGap(board) {
  const offers = board.trueOffers();
  const { prices, shares } = relaxation(board, offers);
  const { bids, value } = bestTimetable(board, offers);
  const lowest = board.dual(prices);
  return { shares, bids, optimum: value, lowest, gap: lowest - value > board.tolerance ? lowest - value : 0 };
}

/** The same with the best prices. `onlyTies`: there is no gap, yet no prices alone make an equilibrium. */
function solution(board) {
  const ends = dualityGap(board);
  const prices = bestPrices(board, ends.lowest);
  return { ...ends, prices, onlyTies: !ends.gap && !board.isEquilibrium(board.round(prices)) };
}

/** The closing in short: the best combination of the offers, at the least-rent prices, and never above an offer. */
function closing(board, offers) {
  const { bids } = bestTimetable(board, offers);
  const { prices } = relaxation(board, offers);
  const charges = bids.map((option, t) => Math.min(board.cost(t, option, prices), offers[t].get(option) ?? 0));
  return { bids, prices, charges, benefits: bids.map((option, t) => board.benefit(t, option)) };
}
