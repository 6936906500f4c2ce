// The time-distance diagram: every option faint, the bids bold, and each resource that is priced or overdemanded.

function drawDiagram(board, round, width) {
  const { stations } = board.data;
  const height = Math.min(300, 130 + 35 * stations.length);
  const times = board.trains.flatMap((train) => train.options.flatMap((option) => option.line.map(([time]) => time)));
  const [first, last] = times.length ? [Math.min(...times), Math.max(...times)] : [0, 1];
  const labels = new Labels(width, height);
  const left = Math.min(8 + Math.max(...stations.map(({ name }) => textWidth(name))), width / 4);
  const x = scale(first, last, left + 22, width - 26);
  const kms = stations.map(({ km }) => km);
  const y = scale(Math.min(...kms), Math.max(...kms), 30, height - 50);
  const line = (option) => option.line.map(([time, km]) => [x(time), y(km)]);

  const every = [0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 360].find((step) => x(first + step) - x(first) > (step < 1 ? 75 : 52));
  const ticks = multiples(first, last, every ?? 1440);
  const grid = ticks.map((time) => svg("line", { class: "grid", x1: x(time), x2: x(time), y1: 22, y2: height - 24 }));
  ticks.forEach((time) => labels.place(clock(time), [[x(time), height - 6]]));
  stations.forEach(({ name, km }) => labels.place(shortened(name, left - 4), [[0, y(km) + 5]], { anchor: "start" }));
  const places = stations.map(({ km, singleTrack }, index) => [
    singleTrack && svg("rect", { class: "single", x: left, width: width - left, ...between(y(km), y(kms[index + 1])) }),
    svg("line", { class: "axis", x1: left, x2: width, y1: y(km), y2: y(km) }),
  ]);
  const options = board.trains.map((train, t) =>
    train.options.map((option, index) => polyline(line(option), { class: `${colourOf(t)} ${index === round.bids[t] ? "bid" : "option"}` })),
  );
  const marks = priceMarks(board, round, x, y, labels);
  round.bids.forEach((option, t) => {
    if (option === OUT) return;
    const points = line(board.trains[t].options[option]);
    const shares = [[0.2, 0.7, 0.4][t % 3], 0.5, 0.3, 0.8, 0.1];
    const beside = ([x1, y1], [x2, y2]) => shares.map((share) => [x1 + share * (x2 - x1) + 9, y1 + share * (y2 - y1) + 5]);
    const spots = points.slice(1).flatMap((point, i) => beside(points[i], point));
    labels.place(shortened(board.trains[t].name, width / 4), spots, { anchor: "start", class: `name ${colourOf(t)}` });
  });
  stations.forEach(({ km, singleTrack }, index) => {
    if (singleTrack) labels.place("single track", [[width, (y(km) + y(kms[index + 1])) / 2]], { anchor: "end", class: "aside" });
  });
  const described = round.bids.map((option, t) => `${board.trains[t].name}: ${optionName(board, t, option)}`).join("; ");
  const frame = { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `Time-distance diagram. ${described}` };
  return svg("svg", frame, places, grid, options, marks, labels.node);
}

/** What the diagram can't mark: a clash of bids that overuses no resource. */
function unpricedClash(board, round) {
  const t = round.bids.findIndex((option, t) => board.clashes(t, option, round.bids));
  if (t < 0 || round.excess.some((excess) => excess > 0)) return undefined;
  return html("p", { class: "over" }, `${board.trains[t].name}'s bid clashes with another, in a way that none of these prices covers.`);
}

const between = (one, other) => ({ y: Math.min(one, other), height: Math.abs(one - other) });

/** A capsule over each slot's minutes. A label that would cover another is left to the list of prices. */
function priceMarks(board, round, x, y, labels) {
  return board.resources.map(({ km, start, end, personalised }, r) => {
    if (personalised || (round.prices[r] < ROUNDING && round.excess[r] <= 0)) return undefined;
    const [from, to, level] = [x(Math.min(start, end)), x(Math.max(start, end)), y(km)];
    const over = round.excess[r] > 0 ? " over" : "";
    const offsets = level > labels.height - 60 ? [23, -13] : [-13, 23];
    const spots = [0, 30, -30].flatMap((aside) => offsets.map((offset) => [(from + to) / 2 + aside, level + offset]));
    labels.place(`${priceName(r)} = ${money(round.prices[r])}`, spots, { class: `price${over}` });
    return svg("g", { class: `mark${over}` }, svg("rect", { x: from - 7, y: level - 7, width: to - from + 14, height: 14, rx: 7 }));
  });
}
