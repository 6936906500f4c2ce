// Step a rule: watch its rounds move on the dual function, with the arithmetic of each move.

const MOST_ROUNDS = 30;
const NOTCH = 0.25; // of the step's slider, as a share of the rule's usual step

/** A rule's rounds, until it succeeds, the prices come to rest, or the blackboard's rounds run out. */
function roundsOf(board, ruleName, stepSize, best = solution(board)) {
  const auctioneer = new Auctioneer(board, ruleName, stepSize);
  const isLast = (round) => succeeds(board, round, best) || isAtRest(board, round) || round.number === MOST_ROUNDS;
  while (!isLast(auctioneer.step()));
  return auctioneer.rounds;
}

/** Whether prices can do no more: an equilibrium, or the tie that is the only way to one. */
const succeeds = (board, round, best) => board.isEquilibrium(round) || (best.onlyTies && provesBest(board, round, best));
const isAtRest = (board, { prices, next, momentum, waiting }) => !momentum && !waiting.length && next.every((price, r) => Math.abs(price - prices[r]) < 1e-6 * board.data.tick);

/** What to make of a rule's last round, if that was no success. */
function ending(board, round, best) {
  const stop = isAtRest(board, round) ? "The prices have come to rest." : `After ${MOST_ROUNDS} rounds the bids still don't settle.`;
  if (best.gap) return `${stop} No prices are an equilibrium, as there is a duality gap of ${money(best.gap)}.`;
  if (!best.onlyTies) return `${stop} There is an equilibrium, which another rule or step may find.`;
  return [`${stop} `, strong(`${noGap(board)}: `), "the lowest possible is just what the best timetable earns. At the best prices ", tieInWords(board, best.prices, best)];
}

function playRule(board, panel, work) {
  const best = solution(board);
  const rules = Object.entries(RULES).map(([name, { title }]) => html("option", { value: name, selected: name === work.rule }, title));
  const ruleChoice = html("select", { onchange: () => replay({ rule: ruleChoice.value, round: 1 }), "aria-label": "Rule" }, rules);
  const oninput = () => replay({ stepSize: Math.round(stepSlider.valueAsNumber / stepSlider.step) * NOTCH });
  const stepSlider = html("input", { type: "range", "aria-label": "Step", oninput });
  const [stepShown, says, moves, log] = [html("span", { class: "step" }), html("p", { class: "aside" }), html("div"), html("div", { class: "log" })];
  const status = html("p", { role: "status", class: "status", tabindex: -1 });
  const plain = roundsOf(board, "plain-subgradient", 1, best);
  const landscape = new Landscape(board, best.prices.map((_, r) => sum(plain.map(({ prices }) => prices[r]))));
  const forward = [button("Next round", () => go(work.round + 1), { class: "main" }), button("To the end", () => go(MOST_ROUNDS))];
  const backward = [button("Back", () => go(work.round - 1)), button("Restart", () => go(1))];
  let rounds;

  /** The slider is in the units of the arithmetic: its value is the first round's step. */
  function replay(choices) {
    Object.assign(work, choices);
    rounds = roundsOf(board, work.rule, work.stepSize, best);
    const steps = (notches) => +(notches * (rounds[0].step / work.stepSize) * NOTCH).toPrecision(12);
    Object.assign(stepSlider, { min: steps(1), max: steps(16), step: steps(1), value: steps(work.stepSize / NOTCH) });
    go(work.round);
  }

  function go(to) {
    const number = (work.round = Math.min(to, rounds.length));
    const [trail, round, isLast] = [rounds.slice(0, number), rounds[number - 1], number === rounds.length];
    const bound = Math.min(...trail.map(({ dual }) => dual));
    const outcome = isLast && !succeeds(board, round, best) ? ending(board, round, best) : verdict(board, round, best);
    fill(status, strong(`Round ${number}. `), `Bound ${money(bound)}; lowest possible ${money(best.lowest)}. `, outcome);
    const [first, now] = [money(rounds[0].step), money(round.step)];
    fill(stepShown, now === first ? now : `${now} now, ${first} at first`);
    stepSlider.setAttribute("aria-valuetext", stepShown.textContent);
    const pressed = document.activeElement;
    forward.forEach((one) => (one.disabled = isLast));
    backward.forEach((one) => (one.disabled = number === 1));
    if (pressed.disabled) status.focus({ preventScroll: true });
    fill(says, RULES[work.rule].says);
    fill(moves, !succeeds(board, round, best) && priceMoves(board, round));
    const highest = Math.max(...rounds.flatMap(({ prices }) => prices));
    landscape.draw({ trail, top: Math.max(2.5 * Math.max(board.data.tick, ...best.prices), 1.1 * highest), known: round.known });
    const priced = range(best.prices.length).filter((r) => rounds.some(({ prices }) => prices[r] > 0));
    const line = ({ number, prices, dual }) => [String(number), ...priced.map((r) => money(prices[r])), money(dual)];
    fill(log, table(["round", ...priced.map(priceName), "dual value"], trail.map(line)));
    showMarket(board, round, { known: round.known });
  }

  fill(
    panel,
    html("p", { class: "buttons" }, html("label", {}, "Rule ", ruleChoice), html("label", { class: "slider stepper" }, "Step", stepSlider, stepShown)),
    says,
    html("p", { class: "buttons" }, forward[0], backward[0], forward[1], backward[1]),
    html("div", { class: "working" }, status, landscape.node, moves),
    html("details", {}, html("summary", {}, "Every round so far"), log),
  );
  return replay;
}
