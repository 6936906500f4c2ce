// The time-distance diagram: every option faint, the bids bold, and each resource that is priced or overdemanded.

function drawDiagram(board, round, width) {
  const { stations } = board.data;
  const height = Math.min(300, 130 + 35 * stations.length);
  const times = board.trains.flatMap((train) => train.options.flatMap((option) => option.line.map(([time]) => time)));
  const [first, last] = times.length ? [Math.min(...times), Math.max(...times)] : [0, 1];
  const left = Math.min(14 + 9 * Math.max(...stations.map(({ name }) => name.length)), width / 4);
  const x = scale(first, last, left + 22, width - 26);
  const kms = stations.map(({ km }) => km);
  const y = scale(Math.min(...kms), Math.max(...kms), 30, height - 50);
  const line = (option) => option.line.map(([time, km]) => [x(time), y(km)]);

  const every = [0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 360].find((step) => x(first + step) - x(first) > (step < 1 ? 75 : 52));
  const grid = multiples(first, last, every ?? 1440).map((time) => [
    svg("line", { class: "grid", x1: x(time), x2: x(time), y1: 22, y2: height - 24 }),
    svg("text", { x: x(time), y: height - 6, "text-anchor": "middle" }, clock(time)),
  ]);
  const places = stations.map(({ name, km, singleTrack }, index) => [
    singleTrack && svg("rect", { class: "single", x: left, width: width - left, ...between(y(km), y(kms[index + 1])) }),
    singleTrack && svg("text", { class: "aside", x: width - 2, y: (y(km) + y(kms[index + 1])) / 2, "text-anchor": "end" }, "single track"),
    svg("line", { class: "axis", x1: left, x2: width, y1: y(km), y2: y(km) }),
    svg("text", { x: 0, y: y(km) + 5 }, name.length * 9 > left ? `${name.slice(0, left / 9 - 1)}…` : name),
  ]);
  const options = board.trains.map((train, t) =>
    train.options.map((option, index) => polyline(line(option), { class: `train-${t} ${index === round.bids[t] ? "bid" : "option"}` })),
  );
  const names = round.bids.map((option, t) => {
    if (option === OUT) return undefined;
    const [[x1, y1], [x2, y2]] = line(board.trains[t].options[option]);
    const along = [0.2, 0.7, 0.4][t % 3];
    return svg("text", { class: `name train-${t}`, x: x1 + along * (x2 - x1) + 9, y: y1 + along * (y2 - y1) + 5 }, board.trains[t].name);
  });
  const described = round.bids.map((option, t) => `${board.trains[t].name}: ${optionName(board, t, option)}`).join("; ");
  const frame = { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `Time-distance diagram. ${described}` };
  return svg("svg", frame, places, grid, options, names, priceMarks(board, round, x, y, width, height));
}

const between = (one, other) => ({ y: Math.min(one, other), height: Math.abs(one - other) });

/** A capsule over each slot's minutes. A label that would cover another is left to the list of prices. */
function priceMarks(board, round, x, y, width, height) {
  const labelled = [];
  return board.resources.map(({ km, start, end, personalised }, r) => {
    if (personalised || (round.prices[r] < ROUNDING && round.excess[r] <= 0)) return undefined;
    const [from, to, level] = [x(Math.min(start, end)), x(Math.max(start, end)), y(km)];
    const [text, below] = [`${priceName(r)} = ${money(round.prices[r])}`, level > height - 60];
    const fits = ([across, down]) => labelled.every(([a, d]) => Math.abs(a - across) > 9 * text.length || Math.abs(d - down) > 15);
    const spot = (below ? [22, -12] : [-12, 22]).map((offset) => [Math.min(Math.max((from + to) / 2, 45), width - 45), level + offset]).find(fits);
    if (spot) labelled.push(spot);
    return svg(
      "g",
      { class: round.excess[r] > 0 ? "mark over" : "mark" },
      svg("rect", { x: from - 7, y: level - 7, width: to - from + 14, height: 14, rx: 7 }),
      spot && svg("text", { x: spot[0], y: spot[1], "text-anchor": "middle" }, text),
    );
  });
}
