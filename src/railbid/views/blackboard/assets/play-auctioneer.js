// Be the auctioneer: set every price by hand, and look for the lowest dual value.

function playAuctioneer(board, panel) {
  const best = solution(board);
  const prices = board.noPrices();
  const dearest = Math.max(board.data.tick, ...board.trueOffers().flatMap((offer) => [...offer.values()]));
  const status = html("p", { role: "status", class: "status steady" });
  const landscape = new Landscape(board, board.round(prices).excess.map((excess, r) => best.prices[r] + (excess > 0)));
  let record = Infinity;

  const controls = board.resources.map((resource, r) => {
    const label = `${priceName(r)}, ${resource.label}`;
    const set = (price, twin) => {
      twin.value = prices[r] = price;
      show();
    };
    const box = numberBox(label, 0, (price) => set(price, slider));
    const oninput = () => set(slider.valueAsNumber, box);
    const slider = html("input", { type: "range", min: 0, max: dearest, step: roundStep(dearest / 100), value: 0, "aria-label": label, oninput });
    return { box, slider, demand: html("span") };
  });

  function setAll(values) {
    values.forEach((price, r) => (controls[r].box.value = controls[r].slider.value = prices[r] = +price.toPrecision(10)));
    show();
  }

  function verdict(round) {
    if (round.dual - best.lowest > 1e-6 * best.lowest) {
      return [`The bound to beat is `, strong(money(record)), `, your lowest dual value so far. Can you bring it to ${money(best.lowest)}?`];
    }
    const reached = strong(`No prices give less than ${money(best.lowest)}. `);
    if (best.gap) return [reached, `Yet the best timetable earns ${money(best.optimum)}: that is the duality gap. Close it under “Change it”.`];
    if (board.isEquilibrium(round)) return [reached, "The bids fit together and earn just that, so these prices prove them the best timetable."];
    return [reached, "That is what the best timetable earns. A train is indifferent here, and its bid doesn't fit: try prices nearby."];
  }

  function show() {
    const round = board.round([...prices]);
    record = Math.min(record, round.dual);
    controls.forEach(({ demand }, r) => fill(demand, demandOf(board, round, r)));
    fill(status, verdict(round));
    landscape.draw({ trail: [round], top: Math.max(2.5 * Math.max(board.data.tick, ...best.prices), 1.1 * Math.max(...prices)) });
    showMarket(board, round);
  }

  const row = ({ slider, box, demand }, r) => html("li", {}, resourceName(board, r), html("div", { class: "slider" }, slider, box, demand));
  fill(
    panel,
    status,
    html("ul", { class: "prices" }, controls.map(row)),
    html("p", { class: "buttons" }, button("Show the best prices", () => setAll(best.prices)), button("All to 0", () => setAll(board.noPrices()))),
    landscape.node,
  );
  return show;
}
