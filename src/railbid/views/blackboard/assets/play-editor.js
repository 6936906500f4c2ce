// Change it: edit the trains' values, switch personalised prices on, and watch the duality gap.

function playEditor(board, panel) {
  const status = html("div", { role: "status" });
  const box = (t, term) =>
    numberBox(`${board.trains[t].name}'s ${term}`, board.values[t][term], (value) => {
      board.values[t][term] = value;
      show();
    });
  const onchange = ({ target }) => {
    board.personalised = target.checked;
    show();
  };

  function show() {
    const { prices, shares, bids, optimum, lowest, gap } = solution(board);
    const bar = (name, value) => [html("span", {}, name), html("meter", { min: 0, max: lowest || 1, value, "aria-label": name }), strong(money(value))];
    const fraction = ({ t, option, share }, index) => [index ? ", " : "", `${money(share)} of `, trainName(board, t), ` (${optionName(board, t, option)})`];
    const cause = gap
      ? [`These prices can't rule out ${shares.every(({ share }) => share > 0.999) ? "paths that clash" : "fractions of trains"}, which would earn more: `, shares.map(fraction), "."]
      : "At the best prices, each train's path in the best timetable is as good as any other that it could take.";
    const priced = range(prices.length).filter((r) => prices[r] > ROUNDING);
    fill(
      status,
      html("div", { class: "bars" }, bar("Lowest dual value", lowest), bar("Best timetable", optimum)),
      html("p", { class: "status" }, strong(gap ? `The duality gap is ${money(gap)}. ` : "There is no duality gap. "), cause),
      priced.length > 0 && html("h2", {}, "The best prices"),
      html("ul", { class: "prices" }, priced.map((r) => html("li", {}, resourceName(board, r), ": ", strong(money(prices[r]))))),
    );
    document.getElementById("edited").hidden = !board.edited;
    showMarket(board, board.round(prices, bids), { chosen: "gets" });
  }

  function build() {
    const possible = board.data.resources.some((resource) => resource.personalised);
    const personalised = html("input", { type: "checkbox", checked: board.personalised, disabled: !possible, onchange });
    const undo = button("Undo my changes", () => {
      board.restore();
      build().focus();
      show();
    });
    fill(
      panel,
      table(["train", "benefit", "penalty a minute"], board.trains.map((_, t) => [trainName(board, t), box(t, "benefit"), box(t, "penalty")])),
      html("p", { class: "buttons" }, html("label", {}, personalised, " Personalised prices"), undo),
      html("p", { class: "aside" }, possible ? "A personalised price is for options of which no two can both run." : "Here the slots price every clash already, so there is no personalised price to add."),
      status,
    );
    return undo;
  }

  build();
  return show;
}
