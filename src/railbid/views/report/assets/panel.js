// The panel beside the diagram: the round's bids and dearest prices, or why one train or price is as it is.
// Its parts come as lists, in which whatever is false is left out.

const MOST_LISTED = 6;
const MOST_BIDS = 300;

const paragraph = (...children) => element("p", {}, ...children);
const remark = (text) => element("p", { className: "quiet" }, text);
const titleOf = (train) => [train.name, `grade ${train.grade}`, train.operator].filter(Boolean).join(" · ");
const dearestFirst = (frame, resources) =>
  [...resources].sort((one, other) => frame.price.get(other) - frame.price.get(one));
const trainButton = ({ name }) => element("button", { className: "link", onclick: () => goTo(name) }, name);
const priceButton = (frame, resource, path) =>
  element("button", { className: "link", onclick: () => goToPrice(resource) }, frame.nameOf(resource, path));
const trainButtons = (trains) =>
  [...new Set(trains)].flatMap((train, place) => [place ? ", " : "", trainButton(train)]);

function table(id, headings, rows) {
  const spanning = (cells) => ({ colSpan: 1 + headings.length - cells.length });
  const row = (tag, cells) =>
    element("tr", {}, ...cells.map((cell, place) => element(tag, place ? spanning(cells) : { className: "text" }, cell)));
  return element(
    "table",
    { id },
    element("thead", {}, row("th", headings)),
    element("tbody", {}, ...rows.map((cells) => row("td", cells))),
  );
}

/** What the reader's choice means in a frame. `others` are the trains that stand out with it. */
function chosenIn(frame) {
  const train = frame.plan.named.get(state.train);
  if (train) return { resources: [], ...factsOf(frame, train) };
  const resources = state.prices.map((key) => frame.find(key)).filter((resource) => resource !== undefined);
  return { resources, others: resources.flatMap((resource) => frame.bidders.get(resource)) };
}

/** Some prices. Given the `path` that pays them, each counts as often as it is listed, and they are added up. */
function priceTable(id, frame, resources, path) {
  const priced = resources.filter((resource) => frame.price.get(resource) > 0);
  const items = [...grouped(priced, (resource) => resource)]
    .map(([resource, { length: times }]) => ({ resource, times, cost: times * frame.price.get(resource) }))
    .sort((one, other) => other.cost - one.cost);
  const costOf = (some) => amount(sum(some.map(({ cost }) => cost)));
  const rows = items
    .slice(0, MOST_LISTED)
    .map(({ resource, times, cost }) => [
      element("span", {}, priceButton(frame, resource, path), times > 1 ? `, ${times} times` : ""),
      amount(cost),
      `${frame.bidders.get(resource).length} / ${frame.resources.capacity[resource]}`,
    ]);
  const rest = items.slice(MOST_LISTED);
  if (rest.length) rows.push([`${amount(rest.length)} more`, costOf(rest), ""]);
  if (path && items.length > 1) rows.push(["in all", costOf(items), ""]);
  const headings = ["resource", path ? "cost" : "price", `${frame.final ? "used" : "bids"}\u00a0/ room`];
  return rows.length ? table(id, headings, rows) : null;
}

/** What a bid is said to be worth, and its cost, which in the closing is a quote. Either may be unknown. */
const moneyOf = (frame, bid) => ({
  value: bid.declared ?? bid.benefit,
  cost: frame.knowsCosts ? bid.cost : bid.storedCost,
});

function bidTable(frame) {
  const trains = frame.plan.trains.filter(isDrawn);
  const rows = trains.slice(0, MOST_BIDS).map((train) => {
    const bid = frame.bids[train.number];
    if (!bid) return [trainButton(train), frame.final ? "cancelled" : "stays out"];
    const { value, cost } = moneyOf(frame, bid);
    return [trainButton(train), clock(bid.line[0][0]), ...[value, cost, value - cost].map(amount)];
  });
  const money = [frame.final ? "benefit" : "value", frame.hasPrices ? "cost" : "quote", "surplus"];
  return [
    element("h2", {}, frame.final ? "Paths" : "Bids"),
    table("bids", ["train", "leaves", ...money], rows),
    trains.length > MOST_BIDS && remark(`Find the other ${amount(trains.length - MOST_BIDS)} by name.`),
  ];
}

function dearestPrices(frame) {
  if (!frame.hasPrices) return [];
  const resources = [...frame.price.keys()].filter((resource) => isShown(frame, resource));
  const heading = element("h2", {}, frame.pricesHeading ?? "Dearest prices");
  return [heading, priceTable("dearest", frame, resources) ?? remark("Nothing has a price.")];
}

function overview(frame) {
  if (frame.opening) {
    return [remark("The dotted lines are the trains' wishes. Press Step to take their bids.")];
  }
  const cancelled = frame.final ? frame.plan.trains.filter((train) => !frame.bids[train.number]) : [];
  const tables = [bidTable(frame), dearestPrices(frame)];
  return [
    frame.words && element("p", { id: "words" }, frame.words),
    remark("Click a train or a price to ask why."),
    cancelled.length &&
      element("p", { id: "cancelled" }, `Cancelled (${cancelled.length}): `, ...trainButtons(cancelled)),
    ...(frame.plan.trains.length > MOST_LISTED ? tables.reverse() : tables).flat(),
  ];
}

function explain(frame, chosen) {
  const close = element("button", { className: "close", onclick: () => choose() }, "Show all");
  const keys = state.prices.slice(0, MOST_LISTED);
  const missing = state.train !== null && !chosen.train && [paragraph(`There is no train “${state.train}” here.`)];
  const asked = missing || (chosen.train ? aboutTrain(frame, chosen) : keys.flatMap((key) => aboutPrice(frame, key)));
  const panel = byId("explanation");
  const focused = panel.contains(document.activeElement);
  panel.parentElement.classList.toggle("asked", asked.length > 0);
  panel.replaceChildren(...(asked.length ? [close, ...asked] : overview(frame)).filter(Boolean));
  for (const each of panel.querySelectorAll("table"))
    if (each.offsetWidth > panel.clientWidth) each.style.zoom = (panel.clientWidth - 4) / each.offsetWidth;
  // Without this, the keyboard would start again at the top of the page.
  if (focused) panel.focus({ preventScroll: true });
}

/** Ask about a train, by name, or about some resources of the frame that is shown, or about nothing. */
function choose(train = null, resources = []) {
  Object.assign(state, {
    train,
    prices: dearestFirst(shown.frame, resources).map((resource) => shown.frame.keyOf(resource)),
  });
  byId("find").value = ""; // or finding the same train again would be no change
  redraw();
  byId("explanation").parentElement.scrollTop = 0;
  if (hasRisenAnswer()) diagram.scrollIntoView();
}

/** On a phone the answer rises from the bottom of the screen, and the diagram moves up to make room for it. */
const hasRisenAnswer = () => getComputedStyle(byId("explanation").parentElement).position === "fixed";

/** Bring some minutes into view, with room around them, and a direction too. */
function reveal(direction, first, last) {
  if (state.direction !== "both" && direction !== "both") setDirection(direction);
  const room = Math.max(60, (last - first) / 3);
  look({ ...wholeView(), x: [first - room, last + room] });
  if (!hasRisenAnswer()) byId("stage").scrollIntoView({ block: "nearest" });
}

function goTo(name) {
  const train = shown.frame.plan.named.get(name);
  choose(name);
  const line = train && (shown.frame.bids[train.number]?.line ?? train.wished);
  if (train) reveal(train.direction, line[0][0], line.at(-1)[0]);
}

function goToPrice(resource) {
  choose(null, [resource]);
  reveal(shown.frame.directionOf(resource), ...minutesOf(shown.frame, resource));
}

function startPanel() {
  document.addEventListener("click", (event) => "train" in event.target.dataset && goTo(event.target.dataset.train));
  document.addEventListener("keydown", (event) => event.key === "Escape" && choose());
  byId("find").addEventListener("change", ({ target }) => {
    const [typed, names] = [target.value.trim(), [...shown.frame.plan.named.keys()]];
    if (typed) goTo(names.includes(typed) ? typed : (names.find((name) => name.toLowerCase() === typed.toLowerCase()) ?? typed));
  });
}
