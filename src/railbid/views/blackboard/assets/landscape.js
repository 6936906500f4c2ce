// The dual function over one price as a curve, or over two as contours. The other prices stay as they are now.

const MARGIN = { right: 14, top: 12, bottom: 45 };
const CURVE_POINTS = 400;
const CONTOUR_CELLS = 48;

/** The plot, with a choice of its axes. It opens on the two prices that matter most in `important`. */
class Landscape {
  constructor(board, important) {
    this.board = board;
    const ranked = range(important.length).sort((a, b) => important[b] - important[a]);
    this.axes = ranked.slice(0, important[ranked[1]] > ROUNDING ? 2 : 1).sort((a, b) => a - b);
    this.picture = html("div", { class: "landscape" });
    this.caption = html("span");
    const choices = ranked.length > 1 && [this.choice("Across", 0), this.choice("Up", 1)];
    this.node = html("figure", {}, this.picture, html("figcaption", {}, choices, this.caption));
  }

  choice(label, axis) {
    const options = this.board.resources.map((_, r) => html("option", { value: r, selected: r === this.axes[axis] }, priceName(r)));
    const onchange = ({ target }) => {
      this.axes[axis] = target.value ? +target.value : undefined;
      this.draw(this.shown);
    };
    const curve = axis === 1 && html("option", { value: "" }, "dual value");
    return html("label", {}, `${label} `, html("select", { onchange }, curve, options));
  }

  /** `trail` is the rounds so far, the last being now. The axes reach to `top`, and `known` are a bundle's cuts. */
  draw(shown) {
    this.shown = shown;
    const axes = [...new Set(this.axes)].filter((r) => r !== undefined);
    if (!axes.length) return;
    const { trail, top, known } = shown;
    const moved = (values) => Object.assign([...trail.at(-1).prices], ...axes.map((r, i) => ({ [r]: values[i] })));
    const dual = (...values) => this.board.dual(moved(values));
    const model = known && ((...values) => this.board.dual(moved(values), known));
    const [width, height] = [this.picture.clientWidth, 250];
    const left = 30 + textWidth(money(Math.ceil(axes.length === 1 ? Math.max(dual(0), dual(top), 100) : Math.max(top, 100))));
    const labels = new Labels(width, height);
    const plot = { width, height, top, axes, trail, dual, model, labels, x: scale(0, top, left, width - MARGIN.right) };
    const label = `The dual function over ${axes.map(priceName).join(" and ")}`;
    const drawing = axes.length === 1 ? curve(plot) : contours(plot);
    fill(this.picture, svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label }, drawing, labels.node));
    const held = this.board.resources.length > axes.length ? ", with the other prices as they are now" : "";
    const lowest = axes.length === 2 ? " It is lowest where it is darkest." : "";
    fill(this.caption, `The dual function${held}.${lowest}${known ? " Dashed: what the cuts know of it." : ""}`);
  }
}

function curve(plot) {
  const { x, top, trail, dual, model, height } = plot;
  const [r] = plot.axes;
  const prices = range(CURVE_POINTS + 1).map((index) => (top * index) / CURVE_POINTS);
  const values = prices.map((price) => dual(price));
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const spread = most - least || 1;
  const [low, high] = [least - (model ? 0.45 : 0.15) * spread, most + 0.1 * spread];
  const y = scale(low, high, height - MARGIN.bottom, MARGIN.top);
  const graph = (of, name) => polyline(prices.filter((p) => of(p) >= low).map((p) => [x(p), y(of(p))]), { class: name });
  return [
    frame(plot, y, low, high, "dual value"),
    graph(dual, "dual"),
    model && graph(model, "cuts"),
    footprints(plot, ({ prices }) => [x(prices[r]), y(dual(prices[r]))]),
  ];
}

function contours(plot) {
  const { x, top, trail, dual, model, height, axes } = plot;
  const y = scale(0, top, height - MARGIN.bottom, MARGIN.top);
  const ticks = range(CONTOUR_CELLS + 1).map((index) => (top * index) / CONTOUR_CELLS);
  const sampled = (of) => ticks.map((across) => ticks.map((up) => ({ x: x(across), y: y(up), value: of(across, up) })));
  const grid = sampled(dual);
  const values = grid.flat().map(({ value }) => value);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const spacing = roundStep((most - least || 1) / 5);
  const levels = multiples(least + spacing / 100, most, spacing);
  const sets = levels.map((level) => ({ level, ...levelSet(grid, level) }));
  const levelLabel = ({ level, edges }) => {
    const inside = edges.flat().filter((p) => p.x > x(0) + 20 && p.x < x(top) - 20 && p.y < y(0) - 10 && p.y > y(top) + 10);
    const spots = inside.slice(inside.length >> 2).map((p) => [p.x, p.y + 4]);
    plot.labels.place(money(level), spots, { class: "level" });
  };
  const known = model && sampled(model);
  const drawing = [
    sets.map(({ area, edges }) => [svg("path", { class: "basin", d: area.map(outline).join("") }), svg("path", { class: "contour", d: edges.map(outline).join("") })]),
    known && levels.map((level) => svg("path", { class: "cuts dotted", d: levelSet(known, level).edges.filter((_, i) => i % 2).map(outline).join("") })),
    frame(plot, y, 0, top, priceName(axes[1])),
    footprints(plot, ({ prices }) => [x(prices[axes[0]]), y(prices[axes[1]])]),
  ];
  sets.forEach(levelLabel); // last, as these have the most places to choose from
  return drawing;
}

const outline = (points) => `M${points.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join("L")}`;

/** Marching squares: the part of each cell that is at most `level`, and the contour's pieces. */
function levelSet(grid, level) {
  const [area, edges] = [[], []];
  for (const i of range(CONTOUR_CELLS)) {
    for (const j of range(CONTOUR_CELLS)) {
      const corners = [grid[i][j], grid[i + 1][j], grid[i + 1][j + 1], grid[i][j + 1]];
      const [part, edge] = [[], []];
      corners.forEach((here, k) => {
        const there = corners[(k + 1) % 4];
        if (here.value <= level) part.push(here);
        if (here.value <= level === there.value <= level) return;
        const along = (level - here.value) / (there.value - here.value);
        edge.push({ x: here.x + along * (there.x - here.x), y: here.y + along * (there.y - here.y) });
        part.push(edge.at(-1));
      });
      if (part.length) area.push(part);
      if (edge.length) edges.push(edge);
    }
  }
  return { area, edges };
}

function frame({ x, top, width, height, axes, labels }, y, low, high, upright) {
  const [floor, middle] = [height - MARGIN.bottom, (MARGIN.top + height - MARGIN.bottom) / 2];
  multiples(0, top, roundStep(top / 3)).forEach((price) => labels.place(money(price), [[x(price), floor + 22]]));
  multiples(low, high, roundStep((high - low) / 3)).forEach((value) => labels.place(money(value), [[x(0) - 6, y(value) + 4]], { anchor: "end" }));
  return [
    polyline([[x(0), MARGIN.top], [x(0), floor], [x(top), floor]], { class: "axis" }),
    svg("text", { x: (x(0) + width) / 2, y: height - 3, "text-anchor": "middle" }, priceName(axes[0])),
    svg("text", { transform: `translate(12 ${middle}) rotate(-90)`, "text-anchor": "middle" }, upright),
  ];
}

/** The rounds as joined dots. The last is large, and those with room to themselves are numbered. */
function footprints({ trail, labels }, place) {
  const points = trail.map(place);
  for (const round of trail.filter(({ number }) => number).reverse()) {
    const [x, y] = place(round);
    labels.place(String(round.number), [[x + 8, y - 8]], { anchor: "start", class: "round-number" });
  }
  const dots = points.map(([cx, cy], index) => svg("circle", { class: "footprint", cx, cy, r: index === points.length - 1 ? 7 : 3.5 }));
  return [polyline(points, { class: "trail" }), dots];
}
