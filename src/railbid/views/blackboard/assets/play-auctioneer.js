// Be the auctioneer: set every price by hand, and look for the lowest dual value.

function playAuctioneer(board, panel, work) {
  const best = solution(board);
  const prices = board.resources.map((_, r) => work.prices[r] ?? 0);
  const dearest = Math.max(board.data.tick, ...board.trueOffers().flatMap((offer) => [...offer.values()]));
  const reach = Math.min(dearest, 10 * Math.max(board.data.tick, ...best.prices)); // or huge benefits would make it coarse
  const status = html("p", { role: "status", class: "status steady" });
  const landscape = new Landscape(board, board.round(board.noPrices()).excess.map((excess, r) => best.prices[r] + (excess > 0)));
  const advice = best.gap > 0 && gapAdvice(board, best);

  const controls = board.resources.map((resource, r) => {
    const label = `${priceName(r)}, ${resource.label}`;
    const set = (price) => {
      prices[r] = price;
      show();
    };
    const box = numberBox(label, prices[r], set);
    const oninput = () => {
      box.set(slider.valueAsNumber);
      set(slider.valueAsNumber);
    };
    const slider = html("input", { type: "range", min: 0, max: reach, step: roundStep(reach / 100), "aria-label": label, oninput });
    return { box, slider, demand: html("span") };
  });

  function setAll(values) {
    values.forEach((price, r) => controls[r].box.set((prices[r] = price)));
    show();
  }

  function challenge(round) {
    const isLowest = (dual) => dual - best.lowest <= board.tolerance;
    const lowest = money(best.lowest);
    if (isLowest(round.dual)) return best.gap > 0 && [strong(`No prices give less than ${lowest}. `), `Yet the best timetable earns ${money(best.optimum)}: the difference is the duality gap. ${advice}`];
    if (isLowest(work.record)) return `The dual value is now ${money(round.dual - best.lowest)} above the lowest, ${lowest}, which you reached before.`;
    return ["The bound to beat is ", strong(money(work.record)), `, your lowest dual value so far. Can you bring it to ${lowest}?`];
  }

  function show() {
    const round = board.round([...prices]);
    Object.assign(work.prices, prices);
    work.record = Math.min(work.record ?? Infinity, round.dual);
    controls.forEach(({ slider, demand }, r) => {
      slider.value = prices[r];
      slider.setAttribute("aria-valuetext", money(prices[r])); // a typed price may lie between its notches
      fill(demand, demandOf(board, round, r));
    });
    fill(status, verdict(board, round, best), " ", challenge(round));
    landscape.draw({ trail: [round], top: Math.max(2.5 * Math.max(board.data.tick, ...best.prices), 1.1 * Math.max(...prices)) });
    showMarket(board, round);
  }

  const row = ({ slider, box, demand }, r) => html("li", {}, resourceName(board, r), html("div", { class: "slider" }, slider, box.input, demand), box.message);
  fill(
    panel,
    html("ul", { class: "prices" }, controls.map(row)),
    html("p", { class: "buttons" }, button("Show the best prices", () => setAll(best.prices)), button("All to 0", () => setAll(board.noPrices()))),
    status,
    landscape.node,
  );
  return show;
}
