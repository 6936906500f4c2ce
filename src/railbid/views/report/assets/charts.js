// The charts and tables below the diagram.

const MEASURES = {
  conflicts: [
    "Conflicts",
    "Resources with more bids than room or, without posted prices, clashes among the standing bids.",
  ],
  excess_demand: ["Excess demand", "Bids beyond capacity, summed over the resources."],
  price_level: ["Price level", "The mean of the prices that are not zero."],
  price_movement: ["Price movement", "How far the prices moved in the round."],
  sign_reversals: ["Sign reversals", "Prices that turned round: many of them mean that the rule overshoots."],
  bids_changed: ["Bids changed", "Trains that bid another path than in the round before."],
  rent: ["Rent", "Price times capacity, summed over the resources."],
};
const MOST_DOTS = 30;

const keyAfter = (holder) => holder.nextElementSibling;

/** Draws series {name, x, y, color, width, dash, stepped, mark} by round. Pointing at a round gives their values.
 * `axis` is a ValueAxis of drawing/layout.py. */
function byRound(holder, series, axis) {
  const values = series.flatMap(({ y }) => y.filter((value) => value !== null));
  const [low, high, knee, squeeze] = axis ?? [0, 1.05 * Math.max(0, ...values) || 1, 0, 1];
  const squeezed = (value) => value - (1 - squeeze) * Math.min(value - knee, 0);
  const rounds = series.flatMap(({ x }) => [x[0], x.at(-1)]);
  const [first, last] = [Math.min(...rounds) - 0.5, Math.max(...rounds) + 0.5];
  const [top, bottom, right] = [10, holder.clientHeight - 42, holder.clientWidth - 20];
  const yTicks = numberTicks([knee, high], (bottom - top) / 30);
  if (squeeze < 1) yTicks.push(Number(Math.min(...values).toPrecision(4)));
  const tickText = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 12 });
  const left = 12 + Math.max(0, ...yTicks.map((value) => textWidth(tickText(value))));
  const x = (round) => left + ((round - first) / (last - first)) * (right - left);
  const y = (value) =>
    bottom - clamp((squeezed(value) - squeezed(low)) / (high - squeezed(low)), -9, 9) * (bottom - top);
  const xTicks = numberTicks([first, last], (right - left) / 70, true);
  const events = Object.entries(data.events).filter(([, round]) => first <= round && round < last);

  const [plot, key] = [shape("svg", { height: bottom + 10 }), new Map()];
  series.forEach(({ name, x: xs, y: ys, color, width = 2, dash = "solid", stepped, mark }, place) => {
    const points = xs
      .map((round, at) => [round, ys[at]])
      .filter(([, value]) => value !== null)
      .map(([round, value]) => [x(round), y(value)]);
    const line = stepped ? points.flatMap((point, at) => [[point[0], points[Math.max(at - 1, 0)][1]], point]) : points;
    // Equal prices are common in small cases, and dots of different sizes keep them from hiding each other.
    const dot = ([cx, cy]) =>
      mark
        ? label(cx, cy, mark, "middle", { fill: color, "font-size": 24 })
        : shape("circle", { cx, cy, r: 5 - place / 2, fill: color });
    plot.append(
      strokes(line.length ? [line] : [], color, width, dash),
      ...(xs.length <= MOST_DOTS && dash === "solid" ? points.map(dot) : []),
    );
    key.set(name, [mark ? dot([14, 7]) : strokes(SAMPLE, color, width, dash)]);
  });
  if (squeeze < 1) {
    const tint = { fill: palette.orange, opacity: 0.12 };
    plot.prepend(shape("rect", { x: left, y: y(knee), width: right - left, height: bottom - y(knee), ...tint }));
    key.set("squeezed scale", [swatch(tint.fill, tint)]);
  }
  const upright = (round) => segment(x(round), top, x(round), bottom);
  const grid = [...yTicks.map((value) => segment(left, y(value), right, y(value))), ...xTicks.map(upright)];
  const eventLines = events.map(([, round]) => upright(round));
  const eventLabels = events.map(([text, round]) => {
    const places = [0.5, 0.65, 0.35].flatMap((share) =>
      ["start", "end"].map((side) => [x(round), share * bottom, side]),
    );
    return { text, places, color: palette.ink, kind: "event" };
  });
  paintInto(holder, [
    strokes(grid, "#EBEBEB", 1),
    strokes([segment(left, top, left, bottom), segment(left, bottom, right, bottom)], palette.grey, 1),
    strokes(eventLines, palette.ink, 1.2, "dotted"),
    plot,
    ...yTicks.map((value) => label(left - 6, y(value), tickText(value), "end")),
    ...xTicks.map((round) => label(x(round), bottom + 13, amount(round), "middle")),
    label((left + right) / 2, bottom + 32, "round", "middle"),
    ...freeLabels(eventLabels, { left, right, top, bottom }),
  ]);
  showKey(keyAfter(holder), key);
  holder.onpointerleave = () => showKey(keyAfter(holder), key);
  holder.onpointermove = (event) => {
    const pointed =
      first + ((event.clientX - holder.getBoundingClientRect().left - left) / (right - left)) * (last - first);
    const read = series.map(({ name, x: xs, y: ys }) => {
      const at = Math.min(placeOf(xs, pointed - 0.5), xs.length - 1);
      return [`${name}: ${amount(ys[at])}${xs.length > 2 ? ` in round ${amount(xs[at])}` : ""}`, key.get(name)];
    });
    showKey(keyAfter(holder), new Map(read));
  };
}

function drawBounds(holder) {
  const { round: x, dual, bound, welfare, axis } = data.rounds;
  const series = [
    { name: "dual value", x, y: dual, color: palette.sky, width: 1.5 },
    { name: "proven bound", x, y: bound, color: palette.blue, width: 3, stepped: true },
    { name: "best so far", x, y: welfare, color: palette.vermilion, width: 3, stepped: true },
    {
      name: "ideal",
      x: [x[0] - 0.4, x.at(-1) + 0.4],
      y: [data.ideal, data.ideal],
      color: palette.grey,
      width: 1.5,
      dash: "dashed",
    },
  ];
  const final = { name: "final timetable", x: [x.at(-1)], y: [data.welfare], color: palette.vermilion, mark: "★" };
  byRound(holder, data.welfare === null ? series : [...series, final], axis);
}

function drawContested(holder) {
  const { rounds, lines } = data.contested;
  if (lines.length)
    return byRound(
      holder,
      lines.map(({ label: name, prices }, place) => ({ name, x: rounds, y: prices, color: palette.series[place] })),
    );
  holder.replaceChildren(remark("Nothing was contested in the kept rounds."));
  keyAfter(holder).replaceChildren();
}

/** The phases without posted prices get a chart of conflicts each, since they have far fewer than the others. */
function measuresOffered() {
  const unpriced = [...new Set(data.rounds?.unpriced)].filter(Boolean);
  return [
    ...Object.entries(MEASURES).map(([column, [name, meaning]]) => ({ column, name, meaning })),
    ...unpriced.map((phase) => ({
      column: "conflicts",
      phase,
      name: `Conflicts: ${phase}`,
      meaning: "Clashes among the standing bids.",
    })),
  ];
}

function drawMeasure(holder) {
  const { column, phase, name, meaning } = measuresOffered()[byId("measure").selectedIndex];
  byId("measure-meaning").textContent = meaning;
  const held = (_, place) => !phase || data.rounds.unpriced[place] === phase;
  const [x, y] = [data.rounds.round, data.rounds[column]].map((values) => values.filter(held));
  byRound(holder, [{ name, x, y, color: palette.blue }]);
}

function drawRent(holder) {
  const { names, kinds } = data.rent[holder.dataset.by];
  const totals = names.map((_, row) => sum(Object.values(kinds).map((values) => values[row])));
  const [pitch, most] = [names.length > 10 ? 22 : 36, Math.max(...totals) || 1];
  const left = Math.min(Math.max(...names.map((name) => textWidth(name))) + 10, holder.clientWidth / 2);
  const scale = (holder.clientWidth - left - textWidth(amount(most)) - 12) / most;
  const layers = names.flatMap((name, row) => {
    let x = left;
    const bars = Object.entries(kinds).map(([kind, values]) => {
      const bar = { x, y: row * pitch + 3, width: values[row] * scale, height: pitch - 6, fill: palette.rent[kind] };
      x += bar.width;
      return shape("rect", bar, shape("title", {}, `${kind}: ${amount(values[row])}`));
    });
    const middle = (row + 0.5) * pitch;
    return [
      label(left - 6, middle, fitted(name, left - 8), "end", { class: "place" }),
      ...bars,
      label(x + 5, middle, amount(totals[row])),
    ];
  });
  paintInto(holder, layers, holder.clientWidth, names.length * pitch);
  showKey(keyAfter(holder), new Map(Object.keys(kinds).map((kind) => [kind, [swatch(palette.rent[kind])]])));
}

function drawCharts() {
  const charts = {
    bounds: drawBounds,
    contested: drawContested,
    measures: drawMeasure,
    "rent-station": drawRent,
    "rent-segment": drawRent,
  };
  for (const [id, draw] of Object.entries(charts)) if (byId(id) && (data.rounds || draw === drawRent)) draw(byId(id));
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const textual = heading.classList.contains("text");
  const ascending = heading.hasAttribute("aria-sort") ? heading.getAttribute("aria-sort") === "descending" : textual;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const { compare } = new Intl.Collator(undefined, { numeric: true });
  const order = (one, other) =>
    textual ? compare(one.textContent, other.textContent) : one.dataset.value - other.dataset.value;
  const column = heading.cellIndex;
  body.append(
    ...[...body.rows].sort((one, other) => (ascending ? 1 : -1) * order(one.cells[column], other.cells[column])),
  );
}

/** Hand a chart to the reader as a file. */
function save(id) {
  const file = new Blob([new XMLSerializer().serializeToString(byId(id).firstElementChild)], { type: "image/svg+xml" });
  element("a", { href: URL.createObjectURL(file), download: `${id}.svg` }).click();
}

function startCharts() {
  for (const heading of document.querySelectorAll(".scroll th"))
    heading.addEventListener("click", () => sortBy(heading));
  for (const button of document.querySelectorAll("[data-save]"))
    button.addEventListener("click", () => save(button.dataset.save));
  byId("measure")?.append(...measuresOffered().map(({ name }) => element("option", {}, name)));
  byId("measure")?.addEventListener("change", drawCharts);
  addEventListener("resize", drawCharts);
}
