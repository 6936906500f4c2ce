// What the rounds are looking for, found directly: the best timetable, and the prices with the lowest dual value.

const SPARE_ROOM = 1e-7; // with a little more of everything, the best prices are those of the least rent

/** The combination of offers that fits and is worth most, by branch and bound. */
function bestTimetable(board, offers) {
  const ranked = offers.map((offer) => [...offer].filter(([, value]) => value > 0).sort((a, b) => b[1] - a[1]));
  const stillToCome = ranked.map((_, t) => sum(ranked.slice(t).map((options) => options[0]?.[1] ?? 0)));
  let best = { bids: offers.map(() => OUT), value: 0 };

  function extend(bids, value, room) {
    const t = bids.length;
    if (value + (stillToCome[t] ?? 0) <= best.value + ROUNDING) return;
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
function bestPrices(board, offers) {
  const columns = offers.flatMap((offer, t) => [...offer].map(([option, value]) => ({ t, option, value })));
  const rows = [
    ...board.resources.map((resource, r) => ({
      entries: columns.map(({ t, option }) => +board.uses(t, option).includes(r)),
      limit: resource.capacity + SPARE_ROOM,
    })),
    ...offers.map((_, train) => ({ entries: columns.map(({ t }) => +(t === train)), limit: 1 })),
  ];
  const { amounts, multipliers } = simplex(columns.map(({ value }) => value), rows);
  const shares = columns.map((column, j) => ({ ...column, share: amounts[j] })).filter(({ share }) => share > 1e-4);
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

/** The two ends of the duality gap, by the true values. */
function solution(board) {
  const offers = board.trueOffers();
  const { prices, shares } = bestPrices(board, offers);
  const { bids, value } = bestTimetable(board, offers);
  const lowest = board.dual(prices);
  return { prices, shares, bids, optimum: value, lowest, gap: lowest - value > 1e-6 * lowest ? lowest - value : 0 };
}

/** The closing in short: the best combination of the offers, at the least-rent prices, and never above an offer. */
function closing(board, offers) {
  const { bids } = bestTimetable(board, offers);
  const { prices } = bestPrices(board, offers);
  const charges = bids.map((option, t) => Math.min(board.cost(t, option, prices), offers[t].get(option) ?? 0));
  return { bids, prices, charges, benefits: bids.map((option, t) => board.benefit(t, option)) };
}
