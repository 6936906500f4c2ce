// The map of a network: each section as wide as its traffic, in the colour of its rent or its highest price.

const WIDEST = 12; // pixels
const TURNS = [0, 0.7, -0.7, Math.PI]; // from the side that a name likes best: none lies along the track
const END_TURNS = [0, 0.7, -0.7, 1.5, -1.5];
const MOST_STRETCHED = 2.2; // one axis against the other, to fill a box of another shape

/** A kept frame's {rent, price}, each for every section and then every station, as `on_the_map` has them. */
function totalsOf(source) {
  if (source.totals) return source.totals;
  const { plan, prices, resources } = source.reel;
  const [rent, price] = [0, 1].map(() => new Float64Array(plan.sections.length + plan.stations.length));
  for (const row of rowsOf(prices.frame, source.number)) {
    const resource = prices.resource[row];
    if (data.kinds[resources.kind[resource]].name === "link") continue;
    const { section, station, capacity } = resources;
    const place = section[resource] < 0 ? plan.sections.length + station[resource] : section[resource];
    rent[place] += prices.price[row] * capacity[resource];
    price[place] = Math.max(price[place], prices.price[row]);
  }
  return (source.totals = { rent, price });
}

/** One top of the colour scale for all rounds, so that colours can be compared. Only those that overshoot pass it. */
function mapCeiling(measure) {
  const tops = frames.map((source) => Math.max(...totalsOf(source)[measure]));
  const usual = tops.toSorted((one, other) => one - other)[Math.floor(0.8 * (tops.length - 1))];
  return Math.max(usual, tops.at(-1), tops[state.frame]);
}

const bidsOn = (frame, section) => frame.bids.filter((bid) => bid && walkOf(bid.train).some(([on]) => on === section));

/** The stations' pixels in a box, which holds either all or those on the diagram's way. */
function stationPixels({ positions }, { left, right, top, bottom }) {
  const held = byId("map-near").checked ? shown.way.posts.map(({ station }) => positions[station]) : positions;
  const [xs, ys] = [0, 1].map((axis) => held.map((position) => position[axis]));
  const [middles, sizes] = [mean, ([low, high]) => high - low].map((of) =>
    [xs, ys].map((values) => of([Math.min(...values), Math.max(...values)])),
  );
  const fits = [(right - left - Math.min(130, right / 5)) / sizes[0], (bottom - top - 44) / sizes[1]];
  if (!sizes.some(Boolean)) fits.fill(1);
  const [across, up] = fits.map((scale) => Math.min(scale, MOST_STRETCHED * Math.min(...fits)));
  return positions.map(([x, y]) => [
    (left + right) / 2 + (x - middles[0]) * across,
    (top + bottom) / 2 - (y - middles[1]) * up,
  ]);
}

/** The places round a point for a label, beginning on the side that an angle points to. */
const placesRound = ([x, y], angle, turns) =>
  turns.map((turn) => {
    const [across, up] = [Math.cos(angle + turn), Math.sin(angle + turn)];
    return [x + 7 * across, y - 17 * up, across > 0.4 ? "start" : across < -0.4 ? "end" : "middle"];
  });

function paintMap(frame, chosen) {
  const [holder, { plan }, measure] = [byId("map"), frame, byId("map-measure").value];
  if (!holder.clientHeight) return;
  const [values, ceiling] = [totalsOf(shown.source)[measure], mapCeiling(measure)];
  const area = { left: 0, right: holder.clientWidth - scaleWidth(ceiling), top: 0 };
  area.bottom = holder.clientHeight;
  const [pixels, count] = [stationPixels(plan, area), plan.sections.length];
  const lineOf = (section) => plan.sections[section].ends.map((station) => pixels[station]);
  const colourOf = (place) => (values[place] > 0 ? shadeOf(values[place], ceiling) : "white");
  const isInView = ([x, y]) => 0 < x && x < area.right && 0 < y && y < area.bottom;
  const inView = pixels.filter(isInView).length;
  const mostNamed = Math.max(18, (area.right * area.bottom) / 14000); // or the names would hide the lines
  const traffic = plan.sections.map(() => 0);
  for (const bid of frame.bids)
    for (const [section] of bid ? walkOf(bid.train) : []) traffic[section] += bid.train.times;
  const [most, thinning] = [Math.max(...traffic, 1), Math.min(1, (40 / Math.max(inView, 1)) ** 0.4)];
  const round = { "stroke-linecap": "round" };
  const asking = (kind, words, question, ...shapes) => {
    const group = shape("g", { class: kind }, shape("title", {}, words), ...shapes);
    group.addEventListener("click", question);
    return group;
  };
  const sections = plan.sections.map((_, section) => {
    const [line, width] = [[lineOf(section)], thinning * (2 + ((WIDEST - 2) * traffic[section]) / most)];
    const words = `${plan.sectionName(section)}: ${counted(traffic[section], "train")}, ${measure} ${amount(values[section])}`;
    const reach = strokes(line, "transparent", 22 * thinning);
    const drawn =
      traffic[section] || values[section]
        ? [
            strokes(line, palette.grey, width + 2 * thinning),
            strokes(line, colourOf(section), width, "solid", { class: "fill" }),
          ]
        : [strokes(line, palette.grey, 1.5, "dashed")];
    return asking("section", words, () => goToSection(section), reach, ...drawn);
  });
  const stations = pixels.map(([cx, cy], station) => {
    const r = thinning * (plan.nodes[station] || values[count + station] ? 7 : 4.5);
    const stroke = {
      stroke: palette.ink,
      "stroke-width": plan.stations[station] === state.station ? 3.5 : 1.3 * thinning,
    };
    const words = `${plan.stations[station]}: sidetracks' ${measure} ${amount(values[count + station])}`;
    const dot = shape("circle", { cx, cy, r, fill: colourOf(count + station), ...stroke });
    const reach = shape("circle", { cx, cy, r: 12 * thinning, fill: "transparent" });
    return asking("stop", words, () => choose({ station: plan.stations[station] }), reach, dot);
  });
  const isEnd = (station) => plan.nodes[station] || plan.leaving[station].length < 2;
  const names = range(0, pixels.length)
    .filter((station) => isInView(pixels[station]))
    .sort((one, other) => isEnd(other) - isEnd(one) || plan.busyness[other] - plan.busyness[one])
    .slice(0, mostNamed)
    .map((station) => {
      const places = placesRound(
        pixels[station],
        plan.nameSides[station],
        plan.leaving[station].length < 2 ? END_TURNS : TURNS,
      );
      return { text: plan.stations[station], places, color: palette.ink, kind: "place" };
    });
  const numbers = range(0, count)
    .filter((section) => values[section] > ceiling / 100 && lineOf(section).some(isInView))
    .sort((one, other) => values[other] - values[one])
    .slice(0, mostNamed)
    .map((section) => {
      const [[x0, y0], [x1, y1]] = lineOf(section);
      // Beside a short section, a figure might be taken for its neighbour's.
      const places = Math.hypot(x1 - x0, y1 - y0) > 30 ? [[(x0 + x1) / 2, (y0 + y1) / 2, "middle"]] : [];
      const text = amount(values[section] < 10 ? Number(values[section].toPrecision(2)) : Math.round(values[section]));
      return { text, places, color: palette.brown, kind: "price" };
    });
  const route = chosen.train ? walkOf(chosen.train).map(([section]) => section) : [chosen.section ?? []].flat();
  const glow = { ...round, opacity: 0.35, class: "way" };
  paintInto(holder, [
    strokes([...shown.way.ends.keys()].map(lineOf), palette.sky, thinning * (WIDEST + 12), "solid", glow),
    ...sections,
    strokes(route.map(lineOf), palette.ink, 2.5, "solid", { class: "route", "pointer-events": "none" }),
    ...stations,
    ...freeLabels([...names, ...numbers], area, holder.clientWidth < 500 ? 11 : 13),
    shape("rect", { x: area.right, width: "100%", height: "100%", fill: "white" }),
    ...(ceiling ? priceScale(ceiling, { right: area.right, top: 10, bottom: area.bottom - 10 }) : []),
  ]);
}

function goToSection(section) {
  bringOntoWay(section);
  choose({ section: shown.frame.plan.sectionName(section) });
}

/** The panel for a section: its trains, its rent or price round by round, and its dearest prices. */
function aboutSection(frame, section) {
  const [measure, name] = [byId("map-measure").value, frame.plan.sectionName(section)];
  const valueIn = (source) => totalsOf(source)[measure][source.reel.plan.sectionNamed(name)] ?? null;
  const [held, bids] = [frames.filter(({ round, posts_prices }) => round && posts_prices), bidsOn(frame, section)];
  const chart = element("div", { className: "chart", id: "section-chart" });
  const series = { name: measure, x: held.map(({ round }) => round), y: held.map(valueIn), color: palette.blue };
  if (held.length) queueMicrotask(() => chart.isConnected && byRound(chart, [series])); // once it has a size
  const resources = [...frame.price.keys()].filter((resource) => frame.resources.section[resource] === section);
  const { rent, price } = totalsOf(shown.source);
  return [
    element("h2", {}, name),
    frame.hasPrices &&
      paragraph(`Its rent is ${amount(rent[section])}, and its highest price ${amount(price[section])}.`),
    ...(held.length ? [chart, element("p", { className: "key" })] : []),
    priceTable("dearest", frame, resources),
    bids.length
      ? paragraph(frame.final ? "Used by " : "Bids from ", ...trainButtons(bids.map(({ train }) => train)), ".")
      : paragraph("No train uses it."),
  ];
}
