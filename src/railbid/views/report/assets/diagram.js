// The time-distance diagram: the railway at the back, then prices, paths, payments and conflicts.

const diagram = byId("diagram");
const MOST_NAMED = 30;
const MOST_GRADES_LISTED = 8;

/** What is on the screen, for the pointer: the frame, the axes' area, the lines, the prices and the conflicts. */
const shown = { source: null, frame: null, area: null, lines: [], shapes: [], conflicts: [] };

const isDrawn = (train) => ["both", train.direction].includes(state.direction);
const wholeView = () => ({ x: [...data.span], y: [...plans.at(-1).kmSpan] });

/** The pixels inside the axes, and the ways into them from minutes and km. */
function areaOf(plan, priced) {
  const [width, height, { view }] = [diagram.clientWidth, diagram.clientHeight, state];
  const nameSize = width < 500 ? 12 : FONT.size;
  const widest = plan.stations.reduce((most, name) => Math.max(most, textWidth(name, nameSize)), 0);
  const left = Math.ceil(Math.min(widest + 20, width / 3, 300));
  const [right, top, bottom] = [
    width - (priced ? 28 + textWidth(amount(Math.ceil(priced)) + "0") : 20),
    10,
    height - 24,
  ];
  const x = (minute) => left + ((minute - view.x[0]) / (view.x[1] - view.x[0])) * (right - left);
  const y = (km) => top + ((km - view.y[0]) / (view.y[1] - view.y[0])) * (bottom - top);
  const minuteAt = (pixel) => view.x[0] + ((pixel - left) / (right - left)) * (view.x[1] - view.x[0]);
  const kmAt = (pixel) => view.y[0] + ((pixel - top) / (bottom - top)) * (view.y[1] - view.y[0]);
  const zoom = (plan.kmSpan[1] - plan.kmSpan[0]) / (view.y[1] - view.y[0]);
  return { left, right, top, bottom, nameSize, zoom, x, y, minuteAt, kmAt, at: ([minute, km]) => [x(minute), y(km)] };
}

function railwayLayers(plan, area, ticks, key) {
  const { left, right, top, bottom, x, y } = area;
  const box = (name, [x0, x1], [km, otherKm], fill, opacity) => {
    key.set(name, [swatch(fill, { opacity })]);
    return shape("path", { d: `M${x0},${y(km)}H${x1}V${y(otherKm)}H${x0}Z`, fill, opacity, class: "railway" });
  };
  const levels = (kms) => kms.map((km) => segment(left, y(km), right, y(km)));
  const times = ticks.map((minute) => segment(x(minute), top, x(minute), bottom));
  return [
    ...plan.unusualSections.map(([km, next, name]) => box(name, [left, right], [km, next], palette.tracks[name], 0.16)),
    strokes(times, palette.faint, 1),
    strokes(levels(plan.kms), palette.faint, 1),
    strokes(levels(plan.kms.filter((_, station) => plan.nodes[station])), "#AAAAAA", 1),
    ...plan.closures[state.direction].map(([start, end, km, other, name]) =>
      box(name, [x(start), x(end)], [km, other], palette.closed[name], 0.35),
    ),
  ];
}

/** The paths. Each has a white edge, so that it bridges a price for which it has no dot. */
function pathLayers(frame, area, chosen, width, key) {
  const layers = [];
  const add = (name, lines, color, thickness, dash, more) => {
    if (!lines.length) return;
    const pixels = lines.map((line) => line.map(area.at));
    layers.push(strokes(pixels, color, thickness, dash, more));
    if (name) key.set(name, [strokes(SAMPLE, color, clamp(thickness, 2, 4), dash)]);
  };
  const linesOf = (some) => some.map(({ line }) => line);
  const wishesOf = (trains) => trains.map(({ wished }) => wished);
  const bids = frame.bids.filter((bid) => bid && isDrawn(bid.train));
  const faded = chosen.train || chosen.resources.length ? { opacity: 0.3 } : {};
  const fine = Math.max(width, 1.3);
  if (shown.shapes.length && width > 1.2) add(null, linesOf(bids), "white", width + 3);
  frame.plan.grades.forEach(([grade, color, dash], place) => {
    const own = bids.filter(({ train }) => train.grade === grade);
    const wishing = byId("show-wishes").checked ? own.map(({ train }) => train) : [];
    const further = own.flatMap(onFurtherTracks);
    add(place < MOST_GRADES_LISTED && `grade ${grade}`, linesOf(own), color, width, dash, { class: "paths", ...faded });
    add(place === 0 && "wished", wishesOf(wishing), color, fine, "dotted", faded);
    add(null, further, color, 2.2 * width, "solid", faded);
    add(null, further, "white", 0.8 * width);
    if (further.length) key.set("on a further track", [strokes(SAMPLE, color, 5), strokes(SAMPLE, "white", 2)]);
    add(null, linesOf(own.filter(({ train }) => chosen.others.includes(train))), color, Math.max(width, 2.6), dash);
  });
  const absent = frame.plan.trains.filter((train) => isDrawn(train) && !frame.bids[train.number]);
  const why = frame.final ? "cancelled" : frame.opening ? "wished" : "stays out";
  add(`${why} (${absent.length})`, wishesOf(absent), palette.grey, fine, "dotted", absent.length > MOST_NAMED && faded);
  const { train, bid, other, wayIn } = chosen;
  if (!train || !isDrawn(train)) return layers;
  const wayInLine = wayIn && train.wished.map(([, km], point) => [wayIn[point], km]);
  add("its wish", [train.wished], palette.ink, 2, "dotted");
  if (other)
    add("its best other path", [frame.plan.lineOf(other.path)], palette.green, 3, "dashed", { class: "other" });
  if (wayIn) add("its cheapest way in", [wayInLine], palette.purple, 3, "dashdot", { class: "way-in" });
  if (bid) add(fitted(train.name, 160), [bid.line], palette.ink, 3.5);
  return layers;
}

/** A bid's runs over the sections in which it takes another running track than the first. */
function onFurtherTracks({ line, tracks }) {
  const calls = range(0, tracks.length - 1).filter((call) => tracks[call] > 1);
  return calls.map((call) => line.slice(2 * call + 1, 2 * call + 3));
}

function conflictLayer(conflicts, key) {
  const cross = ([x, y], size) => [size, -size].map((rise) => segment(x - size, y - rise, x + size, y + rise));
  const size = clamp(42 / Math.sqrt(conflicts.length), 2, 11);
  const crosses = conflicts.flatMap(({ pixel }) => cross(pixel, size));
  if (conflicts.length) key.set("conflict", [strokes(cross([14, 7], 5), palette.ink, 2.5)]);
  return strokes(crosses, palette.ink, Math.min(size / 2.4, 3), "solid", { class: "conflicts" });
}

/** The names of the trains that the reader asked about, and of the others too while few are in view. */
function trainLabels(frame, inView, area, chosen) {
  const asked = inView.filter(({ train }) => train === chosen.train || chosen.others.includes(train));
  const named = [...new Set([...asked, ...(inView.length > MOST_NAMED ? [] : inView)])].slice(0, MOST_NAMED);
  const colors = new Map(frame.plan.grades);
  return named.map(({ train, line }) => {
    const own = frame.bids[train.number] ? colors.get(train.grade) : palette.grey;
    const color = train === chosen.train ? palette.ink : own;
    return { text: train.name, places: placesOn(line, area), color, kind: "train" };
  });
}

function paint(frame, chosen) {
  const { plan } = frame;
  const { view } = state;
  const ceiling = byId("show-prices").checked && frame.drawn.ceiling;
  const area = areaOf(plan, ceiling);
  const { left, right, top, bottom } = area;
  const inside = ({ pixel: [x, y] }) => left <= x && x <= right && top <= y && y <= bottom;
  const marks = [
    ...frame.drawn.conflicts.filter(({ resources }) => isShown(frame, resources[0])),
    ...frame.clashes.filter(({ trains }) => trains.some(isDrawn)),
  ];
  shown.area = area;
  shown.lines = plan.trains
    .filter(isDrawn)
    .map((train) => ({ train, line: frame.bids[train.number]?.line ?? train.wished }));
  shown.shapes = ceiling ? priceShapes(frame, area, chosen) : [];
  shown.conflicts = byId("show-conflicts").checked
    ? marks.map((mark) => ({ ...mark, pixel: area.at(mark.at) })).filter(inside)
    : [];

  const inView = shown.lines.filter(({ line }) => new Set(stretchInView(line, view)).size > 1);
  const width = clamp((14 * Math.sqrt((right - left) / 900)) / Math.sqrt(inView.length), 0.8, 3);
  const [key, ticks] = [new Map(), clockTicks(view.x, right - left, plan.timeStep / 60)];
  const paths = pathLayers(frame, area, chosen, width, key);
  const layers = [
    ...railwayLayers(plan, area, ticks, key),
    ...priceFills(frame, shown.shapes, chosen, key),
    ...paths,
    conflictLayer(shown.conflicts, key),
    ...paymentDots(frame, shown.shapes, area, chosen, key),
  ];
  const box = { x: left, y: top, width: right - left, height: bottom - top };
  const plot = shape("svg", { ...box, viewBox: Object.values(box).join(" ") });
  for (const layer of [...layers, shape("path", { id: "outline", fill: "none" })]) plot.append(layer);
  paintInto(diagram, [
    plot,
    shape("rect", { ...box, fill: "none", stroke: palette.grey }),
    ...ticks.map((minute) => label(area.x(minute), bottom + 13, clock(minute), "middle", { class: "time" })),
    ...stationLabels(plan, area),
    ...freeLabels([...priceLabels(frame, shown.shapes), ...trainLabels(frame, inView, area, chosen)], area),
    ...(ceiling ? priceScale(ceiling, area) : []),
  ]);
  showKey(byId("key"), key);
}

/** Draw the diagram, its caption and, unless only the view has changed, the panel beside it, all from `state`. */
function redraw({ panel = true } = {}) {
  if (shown.source !== frames[state.frame]) {
    shown.source = frames[state.frame];
    shown.frame = new Frame(shown.source);
    shown.frame.drawn = pricesOf(shown.frame);
  }
  if (panel) {
    shown.chosen = chosenIn(shown.frame);
    explain(shown.frame, shown.chosen);
    caption(shown.frame);
  }
  paint(shown.frame, shown.chosen);
}

function setDirection(direction) {
  state.direction = direction;
  byId("direction").querySelector(`[value=${direction}]`).checked = true;
}

function startDiagram() {
  setDirection(state.direction);
  byId("direction").addEventListener("change", (event) => {
    state.direction = event.target.value;
    redraw();
  });
  for (const id of ["show-wishes", "show-prices", "show-conflicts"])
    byId(id).addEventListener("change", () => redraw({ panel: false }));
  byId("full-screen").hidden = !document.fullscreenEnabled;
  byId("full-screen").addEventListener("click", () =>
    document.fullscreenElement ? document.exitFullscreen() : byId("stage").requestFullscreen(),
  );
  new ResizeObserver(() => {
    const picture = diagram.firstElementChild;
    const resized =
      picture &&
      (picture.width.baseVal.value !== diagram.clientWidth || picture.height.baseVal.value !== diagram.clientHeight);
    if (resized) requestAnimationFrame(() => redraw({ panel: false }));
  }).observe(diagram);
}
