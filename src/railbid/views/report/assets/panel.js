// The panel beside the diagram: the round's bids and dearest prices, or why one train or price is as it is.
// Its parts come as lists, in which whatever is false is left out.

const MOST_LISTED = 6;
const MOST_BIDS = 300;

const paragraph = (...children) => element("p", {}, ...children);
const remark = (text) => element("p", { className: "quiet" }, text);
const isAsking = () => byId("explanation").parentElement.classList.contains("asked");
const titleOf = (train) =>
  [train.name, `grade ${train.grade}`, patternOf(train), train.operator].filter(Boolean).join(" · ");
const patternOf = ({ every, times }) =>
  every && `${shown.frame.plan.period ? "" : `${times} times, `}every ${amount(shown.frame.plan.minutes(every))} min`;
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
    element(
      "tr",
      {},
      ...cells.map((cell, place) => element(tag, place ? spanning(cells) : { className: "text" }, cell)),
    );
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
  if (train) return { resources: [], ...factsOf(frame, frame.bidFor(train.request)?.train ?? train) };
  const [station, section] = [
    frame.plan.stations.indexOf(state.station),
    state.section && frame.plan.sectionNamed(state.section),
  ];
  if (station >= 0) return { resources: [], others: [], station };
  if (state.section && section >= 0) return { resources: [], others: [], section };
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
  const trains = trainsOf(frame).filter((train) => frame.plan.positions || isDrawn(train));
  const rows = trains.slice(0, MOST_BIDS).map((train) => {
    const bid = frame.bids[train.number];
    if (!bid) return [trainButton(train), frame.final ? "cancelled" : "stays out"];
    const { value, cost } = moneyOf(frame, bid);
    return [trainButton(train), clock(bid.times[0]), ...[value, cost, value - cost].map(amount)];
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
  const resources = [...frame.price.keys()].filter((resource) => frame.plan.positions || isShown(frame, resource));
  const heading = element("h2", {}, frame.pricesHeading ?? "Dearest prices");
  return [heading, priceTable("dearest", frame, resources) ?? remark("Nothing has a price.")];
}

function overview(frame) {
  if (frame.opening) {
    return [remark("The dotted lines are the trains' wishes. Press Step to take their bids.")];
  }
  const cancelled = frame.final ? trainsOf(frame).filter((train) => !frame.bids[train.number]) : [];
  const tables = [bidTable(frame), dearestPrices(frame)];
  return [
    frame.words && element("p", { id: "words" }, frame.words),
    remark("Click a train, a price or a station to ask why."),
    cancelled.length &&
      element("p", { id: "cancelled" }, `Cancelled (${cancelled.length}): `, ...trainButtons(cancelled)),
    ...(frame.plan.trains.length > MOST_LISTED ? tables.reverse() : tables).flat(),
  ];
}

function answer(frame, chosen) {
  if (chosen.train) return aboutTrain(frame, chosen);
  if ("station" in chosen) return aboutStation(frame, chosen.station);
  if ("section" in chosen) return aboutSection(frame, chosen.section);
  const missing = state.train ?? state.station ?? state.section;
  if (missing !== null) return [paragraph(`There is no “${missing}” here.`)];
  return state.prices.slice(0, MOST_LISTED).flatMap((key) => aboutPrice(frame, key));
}

function explain(frame, chosen) {
  const close = element("button", { className: "close", onclick: () => choose() }, "Show all");
  const asked = answer(frame, chosen);
  const panel = byId("explanation");
  const focused = panel.contains(document.activeElement);
  panel.parentElement.classList.toggle("asked", asked.length > 0);
  panel.replaceChildren(...(asked.length ? [close, ...asked] : overview(frame)).filter(Boolean));
  for (const each of panel.querySelectorAll("table"))
    if (each.offsetWidth > panel.clientWidth) each.style.zoom = (panel.clientWidth - 4) / each.offsetWidth;
  // Without this, the keyboard would start again at the top of the page.
  if (focused) panel.focus({ preventScroll: true });
}

/** Ask about a train, a station or a section by name, or about some resources of the frame that is shown, or about nothing. */
function choose({ train = null, station = null, section = null, resources = [] } = {}) {
  Object.assign(state, {
    train,
    station,
    section,
    prices: dearestFirst(shown.frame, resources).map((resource) => shown.frame.keyOf(resource)),
  });
  byId("find").value = ""; // or finding the same train again would be no change
  redraw();
  byId("explanation").parentElement.scrollTop = 0;
  if (hasRisenAnswer()) (section || station ? (byId("map") ?? diagram) : diagram).scrollIntoView();
}

/** On a phone the answer rises from the bottom of the screen, and the diagram moves up to make room for it. */
const hasRisenAnswer = () => getComputedStyle(byId("explanation").parentElement).position === "fixed";

/** Bring some minutes into view, with room around them, and another direction unless the thing `isSeen` already. */
function reveal(isSeen, first, last) {
  for (const direction of ["down", "up", "both"]) {
    if (isSeen()) break;
    setDirection(direction);
    redraw();
  }
  const room = Math.max(60, (last - first) / 3);
  look(shown.frame.plan.period ? wholeView() : { ...wholeView(), x: [first - room, last + room] });
  if (!hasRisenAnswer()) byId("stage").scrollIntoView({ block: "nearest" });
}

/** Ask about a train and show it, on a network along its own way. */
function goTo(name, { keepWay = false } = {}) {
  choose({ train: name });
  const { train, bid } = shown.chosen;
  if (!train) return;
  if (byId("along") && !keepWay) drawAlong({ train: train.name });
  const times = bid?.times ?? train.wished;
  const isWhole = () =>
    walkOf(train).every(([section, way]) => shown.way.shows(section, way) || !shown.way.ends.has(section));
  reveal(isWhole, times[0], times.at(-1) + shown.frame.plan.minutes((train.times - 1) * train.every));
}

function goToPrice(resource) {
  const { frame } = shown;
  const { section, station } = frame.resources;
  if (!isShown(frame, resource))
    bringOntoWay(section[resource] < 0 ? frame.plan.leaving[station[resource]][0][0] : section[resource]);
  choose({ resources: [resource] });
  reveal(() => isShown(frame, resource), ...minutesOf(frame, resource));
}

function startPanel() {
  document.addEventListener("click", (event) => "train" in event.target.dataset && goTo(event.target.dataset.train));
  document.addEventListener("keydown", (event) => event.key === "Escape" && choose());
  byId("find").addEventListener("change", ({ target }) => {
    const [typed, { named, stations }] = [target.value.trim(), shown.frame.plan];
    const names = [...named.keys(), ...stations];
    const name = names.includes(typed)
      ? typed
      : (names.find((each) => each.toLowerCase() === typed.toLowerCase()) ?? typed);
    if (stations.includes(name) && !named.has(name)) choose({ station: name });
    else if (typed) goTo(name);
  });
}
