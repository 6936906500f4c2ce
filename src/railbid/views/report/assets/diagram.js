// The time-distance diagram: the railway at the back, then prices, paths, payments and conflicts.

const diagram = byId("diagram");
const MOST_NAMED = 30;
const MOST_STYLES_LISTED = 14;

/** What is on the screen: the frame, its way, each train's runs along that, the axes' area, and what can be pointed at. */
const shown = { source: null, frame: null, way: null, runs: [], area: null, lines: [], shapes: [], conflicts: [] };

const isDrawn = (train) => shown.runs[train.number].lines.length > 0;
const wholeView = () => ({ x: [...data.span], y: [...shown.way.span] });

/** The trains that have a bid, and for each request that has none, its first train. */
const trainsOf = (frame) => frame.plan.requests.map((request) => frame.bidFor(request)?.train ?? request.trains[0]);

/** The pixels inside the axes, and the ways into them from minutes and km. */
function areaOf({ plan, posts, span }, priced) {
  const [width, height, { view }] = [diagram.clientWidth, diagram.clientHeight, state];
  const nameSize = width < 500 ? 12 : FONT.size;
  const widest = Math.max(...posts.map(({ station }) => textWidth(plan.stations[station], nameSize)));
  const left = Math.ceil(Math.min(widest + 20, width / 3, 300));
  const [right, top, bottom] = [width - (priced ? scaleWidth(priced) : 20), 10, height - 24];
  const x = (minute) => left + ((minute - view.x[0]) / (view.x[1] - view.x[0])) * (right - left);
  const y = (km) => top + ((km - view.y[0]) / (view.y[1] - view.y[0])) * (bottom - top);
  const minuteAt = (pixel) => view.x[0] + ((pixel - left) / (right - left)) * (view.x[1] - view.x[0]);
  const kmAt = (pixel) => view.y[0] + ((pixel - top) / (bottom - top)) * (view.y[1] - view.y[0]);
  const zoom = (span[1] - span[0]) / (view.y[1] - view.y[0]);
  return { left, right, top, bottom, nameSize, zoom, x, y, minuteAt, kmAt, at: ([minute, km]) => [x(minute), y(km)] };
}

/** Each closed section's {name, span, kms}, as often as it is seen. */
function closedBoxes(way) {
  return way.plan.closures.flatMap(({ sections, directions, running_track, start, end }) => {
    const span = [start, end].map(way.plan.minutes);
    const held = sections.filter((section) => directions.some((direction) => way.shows(section, direction)));
    return held.flatMap((section) => {
      const { kms } = way.ends.get(section);
      const oneWay = way.direction === "both" && directions.length === 1;
      const side = oneWay ? `, ${data.directions[Number(kms[0] > kms[1]) ^ directions[0]]}` : "";
      const name = running_track ? "one track closed" : `closed${side}`;
      return way.plan.repeats(null, span).map((shift) => ({ name, kms, span: span.map((minute) => minute + shift) }));
    });
  });
}

function railwayLayers(way, area, ticks, key) {
  const { plan, posts } = way;
  const { left, right, top, bottom, x, y } = area;
  const box = (name, [x0, x1], [km, otherKm], fill, opacity) => {
    key.set(name, [swatch(fill, { opacity })]);
    return shape("path", { d: `M${x0},${y(km)}H${x1}V${y(otherKm)}H${x0}Z`, fill, opacity, class: "railway" });
  };
  const levels = (some) => some.map(({ km }) => segment(left, y(km), right, y(km)));
  const times = ticks.map((minute) => segment(x(minute), top, x(minute), bottom));
  return [
    ...[...way.ends].flatMap(([section, { kms }]) => {
      const name = plan.sections[section].label;
      return name ? box(name, [left, right], kms, palette.tracks[name], 0.16) : [];
    }),
    strokes(times, palette.faint, 1),
    strokes(levels(posts), palette.faint, 1),
    strokes(levels(posts.filter(({ station }) => plan.nodes[station])), "#AAAAAA", 1),
    ...closedBoxes(way).map(({ name, span, kms }) => box(name, span.map(x), kms, palette.closed[name], 0.35)),
  ];
}

/** The paths. Each has a white edge, so that it bridges a price for which it has no dot. */
function pathLayers(frame, area, chosen, width, key) {
  const [layers, { way, runs }] = [[], shown];
  const add = (name, lines, color, thickness, dash, more) => {
    if (!lines.length) return;
    const pixels = lines.map((line) => line.map(area.at));
    layers.push(strokes(pixels, color, thickness, dash, more));
    if (name) key.set(name, [strokes(SAMPLE, color, clamp(thickness, 2, 4), dash)]);
  };
  const linesOf = (trains) => trains.flatMap((train) => runs[train.number].lines);
  const wishesOf = (trains) => trains.flatMap((train) => way.runs(train, train.wished).lines);
  const ring = ([cx, cy], stroke, r) =>
    shape("circle", { cx, cy, r, fill: "white", stroke, "stroke-width": r / 2.5, class: "junction" });
  const drawn = trainsOf(frame).filter(isDrawn);
  const bidding = drawn.filter((train) => frame.bids[train.number]);
  const faded = chosen.train || chosen.resources.length ? { opacity: 0.3 } : {};
  const fine = Math.max(width, 1.3);
  if (shown.shapes.length && width > 1.2) add(null, linesOf(bidding), "white", width + 3);
  frame.plan.styles.forEach((style, place) => {
    const [{ label: name, colour, dash }, own] = [style, bidding.filter((train) => train.style === style)];
    const further = own.flatMap((train) => onFurtherTracks(frame.bids[train.number]));
    add(place < MOST_STYLES_LISTED && name, linesOf(own), colour, width, dash, { class: "paths", ...faded });
    add(place === 0 && "wished", byId("show-wishes").checked ? wishesOf(own) : [], colour, fine, "dotted", faded);
    add(null, further, colour, 2.2 * width, "solid", faded);
    add(null, further, "white", 0.8 * width);
    if (further.length) key.set("on a further track", [strokes(SAMPLE, colour, 5), strokes(SAMPLE, "white", 2)]);
    add(null, linesOf(own.filter((train) => chosen.others.includes(train))), colour, Math.max(width, 2.6), dash);
    const junctions = own.flatMap((train) => runs[train.number].junctions);
    layers.push(shape("g", faded, ...junctions.map((point) => ring(area.at(point), colour, 1.5 + width))));
    if (junctions.length) key.set("joins or leaves", [ring([14, 7], palette.grey, 4)]);
  });
  for (const { station, km } of way.posts) {
    for (const { arrivals, least, slack, kept } of changesAt(frame, station)) {
      const starts = arrivals.flatMap((at) => frame.plan.repeats(null, [at, at + least + slack]).map((by) => at + by));
      const lines = starts.map((start) => segment(start, km, start + least + slack, km));
      const style = { opacity: 0.45, "stroke-linecap": "round", class: "link" };
      add(kept ? "link" : "broken link", lines, kept ? palette.green : palette.vermilion, 9, "solid", style);
    }
  }
  const absent = drawn.filter((train) => !frame.bids[train.number]);
  const why = frame.final ? "cancelled" : frame.opening ? "wished" : "stays out";
  add(`${why} (${absent.length})`, linesOf(absent), palette.grey, fine, "dotted", absent.length > MOST_NAMED && faded);
  const { train, bid, other, wayIn } = chosen;
  if (!train) return layers;
  add("its wish", wishesOf([train]), palette.ink, 2, "dotted");
  const otherLines = other ? way.runs(other.train, frame.plan.timesOf(other.path)).lines : [];
  add("its best other path", otherLines, palette.green, 3, "dashed", { class: "other" });
  const wayInLines = wayIn ? way.runs(frame.plan.named.get(wayIn.train), wayIn.times).lines : [];
  add("its cheapest way in", wayInLines, palette.purple, 3, "dashdot", { class: "way-in" });
  if (bid) add(fitted(train.name, 160), linesOf([train]), palette.ink, 3.5, "solid", { class: "chosen" });
  return layers;
}

/** A bid's runs over the sections in which it takes another running track than the first. */
function onFurtherTracks({ train, times, tracks }) {
  const calls = range(0, tracks.length - 1).filter((call) => tracks[call] > 1);
  const lines = calls.flatMap((call) => shown.way.runs(train, times.slice(2 * call, 2 * call + 4), call).lines);
  return lines.map((line) => line.slice(1, 3));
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
  const once = inView.length > MOST_NAMED ? [...new Map(inView.map((each) => [each.train, each])).values()] : inView;
  const asked = once.filter(({ train }) => train === chosen.train || chosen.others.includes(train));
  const named = [...new Set([...asked, ...(once.length > MOST_NAMED ? [] : once)])].slice(0, MOST_NAMED);
  return named.map(({ train, line }) => {
    const own = frame.bids[train.number] ? train.style.colour : palette.grey;
    const color = train === chosen.train ? palette.ink : own;
    return { text: train.name, places: placesOn(line, area), color, kind: "train" };
  });
}

function paint(frame, chosen) {
  if (!diagram.clientHeight) return;
  const [{ plan }, { way }, { view }] = [frame, shown, state];
  const ceiling = byId("show-prices").checked && frame.drawn.ceiling;
  const area = areaOf(way, ceiling);
  const { left, right, top, bottom } = area;
  const inside = ({ pixel: [x, y] }) => left <= x && x <= right && top <= y && y <= bottom;
  const marks = [
    ...frame.drawn.conflicts.flatMap(({ resources, minute }) => {
      const seen = resources.filter((resource) => isShown(frame, resource));
      return seen.length ? { resources: seen, at: [minute, mean(seen.map((resource) => kmOf(frame, resource)))] } : [];
    }),
    ...frame.clashes.flatMap(({ trains, row }) => {
      const [minute, km] = [frame.reel.clashes.minute[row], way.km(frame.reel.clashes, row)];
      return plan.repeats(null, [minute, minute]).map((shift) => ({ trains, at: [minute + shift, km] }));
    }),
  ];
  shown.area = area;
  shown.lines = trainsOf(frame).flatMap((train) => shown.runs[train.number].lines.map((line) => ({ train, line })));
  shown.shapes = ceiling ? priceShapes(frame, area, chosen) : [];
  shown.conflicts = byId("show-conflicts").checked
    ? marks.map((mark) => ({ ...mark, pixel: area.at(mark.at) })).filter(inside)
    : [];

  const inView = shown.lines.filter(({ line }) => new Set(stretchInView(line, view)).size > 1);
  const width = clamp((14 * Math.sqrt((right - left) / 900)) / Math.sqrt(inView.length), 0.8, 3);
  const [key, ticks] = [new Map(), clockTicks(view.x, right - left, plan.timeStep / 60)];
  const paths = pathLayers(frame, area, chosen, width, key);
  const layers = [
    ...railwayLayers(way, area, ticks, key),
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
    ...stationLabels(way, area),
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
  const { frame } = shown;
  if (panel) {
    const [before, way] = [shown.way, (shown.way = wayOf(frame.plan))];
    if (String(before?.span) !== String(way.span)) state.view = { ...wholeView(), ...(before && { x: state.view.x }) };
    shown.runs = frame.plan.trains.map((train) => way.runs(train, frame.bids[train.number]?.times ?? train.wished));
    shown.chosen = chosenIn(frame);
    if (byId("along")) showWay(way);
    explain(frame, shown.chosen);
    caption(frame);
  }
  if (byId("map") && frame.plan.positions) paintMap(frame, shown.chosen);
  paint(frame, shown.chosen);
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
  const observer = new ResizeObserver((entries) => {
    const resized = entries.some(({ target: { firstElementChild: picture, clientWidth, clientHeight } }) => {
      return picture && (picture.width.baseVal.value !== clientWidth || picture.height.baseVal.value !== clientHeight);
    });
    if (resized) requestAnimationFrame(() => redraw({ panel: false }));
  });
  for (const picture of document.querySelectorAll("#diagram, #map")) observer.observe(picture);
}
