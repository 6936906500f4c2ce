// Change it: edit the trains' values, switch personalised prices on, and watch the duality gap.

function playEditor(board, panel, work) {
  const status = html("div", { role: "status" });

  function box(t, term) {
    const { input, message } = numberBox(`${board.trains[t].name}'s ${term}`, board.values[t][term], (value) => edit(() => (board.values[t][term] = value)));
    return [input, message];
  }

  /** A bound and a game belong to the market in which they came about, so an edit ends them. */
  function edit(change) {
    change();
    Object.assign(work, { record: undefined, bids: [], closed: false });
    show();
  }

  function show() {
    const best = solution(board);
    const { prices, shares, bids, optimum, lowest, gap } = best;
    const bar = (name, value) => [html("span", {}, name), html("meter", { min: 0, max: lowest || 1, value, "aria-label": name }), strong(money(value))];
    const fraction = ({ t, option, share }, index) => [index ? ", " : "", `${money(share)} of `, trainName(board, t), ` (${optionName(board, t, option)})`];
    const cause = gap
      ? [`These prices can't rule out ${shares.every(({ share }) => share > 0.999) ? "paths that clash" : "fractions of trains"}, which would earn more: `, shares.map(fraction), ". So no prices are an equilibrium."]
      : best.onlyTies
        ? tieInWords(board, prices, best)
        : "The best prices are an equilibrium, and its bids are the best timetable.";
    const priced = range(prices.length).filter((r) => prices[r] > ROUNDING);
    fill(
      status,
      html("div", { class: "bars" }, bar("Lowest dual value", lowest), bar("Best timetable", optimum)),
      html("p", { class: "status" }, strong(gap ? `The duality gap is ${money(gap)}. ` : "There is no duality gap. "), cause),
      priced.length > 0 && html("h2", {}, "The best prices"),
      html("ul", { class: "prices" }, priced.map((r) => html("li", {}, resourceName(board, r), ": ", strong(money(prices[r]))))),
    );
    showMarket(board, board.round(prices, bids), { chosen: "gets" });
  }

  function build() {
    const possible = board.data.resources.some((resource) => resource.personalised);
    const onchange = ({ target }) => edit(() => (board.personalised = target.checked));
    const personalised = html("input", { type: "checkbox", checked: board.personalised, disabled: !possible, onchange });
    const undo = button("Undo my changes", () => {
      edit(() => board.restore());
      build().focus();
    });
    fill(
      panel,
      table(["train", "benefit", "penalty a minute"], board.trains.map((_, t) => [trainName(board, t), box(t, "benefit"), box(t, "penalty")]), { class: "values" }),
      html("p", { class: "buttons" }, html("label", {}, personalised, " Personalised prices"), undo, button("Save a copy to send", () => saveCopy(board))),
      html("p", { class: "aside" }, possible ? "A personalised price is for options of which no two can both run." : "Here the other prices cover every clash, so there is no personalised price to add."),
      status,
    );
    return undo;
  }

  build();
  return show;
}
