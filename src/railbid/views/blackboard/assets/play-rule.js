// Step a rule: watch its rounds move on the dual function, with the arithmetic of each move.

const MOST_ROUNDS = 30;

/** A rule's rounds, until the market is in equilibrium, the prices come to rest, or the blackboard's rounds run out. */
function roundsOf(board, ruleName, stepSize) {
  const auctioneer = new Auctioneer(board, ruleName, stepSize);
  while (!ending(board, auctioneer.step()));
  return auctioneer.rounds;
}

/** Why no round follows this one, if none does. */
function ending(board, round) {
  if (board.isEquilibrium(round)) return "The bids fit: an equilibrium.";
  const still = round.next.every((price, r) => Math.abs(price - round.prices[r]) < 1e-6 * board.data.tick);
  if (still && !round.momentum) return "The prices have come to rest, but these bids are no equilibrium.";
  return round.number === MOST_ROUNDS ? "The bids still don't settle." : "";
}

function playRule(board, panel) {
  const best = solution(board);
  const ruleChoice = html("select", { onchange: restart, "aria-label": "Rule" }, Object.entries(RULES).map(([name, { title }]) => html("option", { value: name }, title)));
  const stepSlider = html("input", { type: "range", min: 0.25, max: 4, step: 0.25, value: 1, "aria-label": "Step", oninput: replay });
  const [stepShown, says, moves, log] = [html("span", { class: "step" }), html("p", { class: "aside" }), html("div"), html("div", { class: "log" })];
  const status = html("p", { role: "status", class: "status" });
  const plain = roundsOf(board, "plain-subgradient", 1);
  const landscape = new Landscape(board, best.prices.map((_, r) => sum(plain.map(({ prices }) => prices[r]))));
  let [rounds, number] = [plain, 1];

  function replay() {
    rounds = roundsOf(board, ruleChoice.value, stepSlider.valueAsNumber);
    go(number);
  }

  function restart() {
    number = 1;
    replay();
  }

  function go(to) {
    number = Math.max(1, Math.min(to, rounds.length));
    const [trail, round] = [rounds.slice(0, number), rounds[number - 1]];
    const bound = Math.min(...trail.map(({ dual }) => dual));
    fill(status, strong(`Round ${number}. `), `Bound ${money(bound)}; lowest possible ${money(best.lowest)}. ${ending(board, round)}`);
    fill(stepShown, money(rounds[0].step));
    fill(says, RULES[ruleChoice.value].says);
    fill(moves, !board.isEquilibrium(round) && priceMoves(board, round));
    const highest = Math.max(...rounds.flatMap(({ prices }) => prices));
    landscape.draw({ trail, top: Math.max(2.5 * Math.max(board.data.tick, ...best.prices), 1.1 * highest), known: round.known });
    const priced = range(best.prices.length).filter((r) => rounds.some(({ prices }) => prices[r] > 0));
    const line = ({ number, prices, dual }) => [String(number), ...priced.map((r) => money(prices[r])), money(dual)];
    fill(log, table(["round", ...priced.map(priceName), "dual value"], trail.map(line)));
    showMarket(board, round, { known: round.known });
  }

  const steps = [
    button("Next round", () => go(number + 1), { class: "main" }),
    button("Back", () => go(number - 1)),
    button("To the end", () => go(MOST_ROUNDS)),
    button("Restart", restart),
  ];
  fill(
    panel,
    html("p", { class: "buttons" }, html("label", {}, "Rule ", ruleChoice), html("label", { class: "slider" }, "Step", stepSlider, stepShown)),
    says,
    html("p", { class: "buttons" }, steps),
    status,
    landscape.node,
    moves,
    html("details", {}, html("summary", {}, "Every round so far"), log),
  );
  return () => go(number);
}
