// Pointing, zooming and choosing on the diagram, by mouse, by finger and by keyboard.

const REACH = { mouse: 6, touch: 14 }; // pixels
const LEAST_DRAG = 8;

function pixelOf(event) {
  const box = diagram.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

function distanceTo([x, y], points) {
  return points.slice(1).reduce((least, [x1, y1], place) => {
    const [x0, y0] = points[place];
    const [dx, dy] = [x1 - x0, y1 - y0];
    const along = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    return Math.min(least, Math.hypot(x - x0 - along * dx, y - y0 - along * dy));
  }, Infinity);
}

/** Whether a ray from a pixel crosses a polygon's sides an odd number of times. */
const encloses = (corners, [x, y]) =>
  corners.filter(([x1, y1], place) => {
    const [x0, y0] = corners.at(place - 1);
    return y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0);
  }).length %
    2 ===
  1;

/** The {resources} or the {train, line} under the pointer. Small things come before the large ones that they lie on. */
function pointed(event) {
  const [pixel, reach] = [pixelOf(event), REACH[event.pointerType] ?? REACH.mouse];
  const { left, right, top, bottom, at } = shown.area;
  if (pixel[0] < left || pixel[0] > right || pixel[1] < top || pixel[1] > bottom) return {};
  const nearest = (things, pointsOf) =>
    things
      .map((thing) => ({ ...thing, distance: distanceTo(pixel, pointsOf(thing)) }))
      .filter(({ distance }) => distance < reach)
      .sort((one, other) => one.distance - other.distance)[0];
  const [bars, ribbons] = [false, true].map((ribbon) => shown.shapes.filter((each) => Boolean(each.ribbon) === ribbon));
  const under = (shapes) => {
    const resources = shapes.filter(({ corners }) => encloses(corners, pixel)).flatMap((each) => each.resources);
    return resources.length ? { resources: [...new Set(resources)] } : undefined;
  };
  const conflict = nearest(shown.conflicts, (mark) => [mark.pixel, mark.pixel]);
  if (conflict?.trains) return shown.lines.find(({ train }) => conflict.trains.includes(train));
  const thin = bars.filter(({ resources }) => !shown.frame.kindOf(resources[0]).fillsSection);
  const train = nearest(shown.lines, ({ line }) => line.map(at));
  return (
    conflict ??
    under(thin) ??
    train ??
    under(bars) ??
    nearest(bars, ({ corners }) => [...corners, corners[0]]) ??
    under(ribbons) ??
    {}
  );
}

function trainTip({ train, line }, km) {
  const { frame } = shown;
  const place = (point) => `${frame.plan.stationName(train, point >> 1)} ${clock(line[point][0])}`;
  const lines = [titleOf(train), `${place(0)} → ${place(line.length - 1)}`];
  const bid = frame.bids[train.number];
  if (!bid) return [...lines, "It has no path here: this is its wish"];
  const behind = line.findLastIndex(([, y]) => (km - y) * (line.at(-1)[1] - line[0][1]) >= 0);
  const departure = clamp(behind | 1, 1, line.length - 3);
  const late = line[departure][0] - train.wished[departure][0];
  const verb = departure === 1 || line[departure][0] > line[departure - 1][0] ? "Leaves" : "Passes";
  const shift = late ? `${amount(Math.abs(late))} min ${late > 0 ? "later" : "earlier"} than wished` : "as wished";
  const track = bid.tracks[departure >> 1] > 1 ? `, on track ${bid.tracks[departure >> 1]}` : "";
  return [...lines, `${verb} ${place(departure)}, ${shift}${track}`];
}

function priceTip({ resources }) {
  const { frame } = shown;
  const lines = dearestFirst(frame, resources)
    .slice(0, 3)
    .map((resource) => `${frame.nameOf(resource)}: ${amount(frame.price.get(resource))}`);
  return resources.length > 3 ? [...lines, `and ${resources.length - 3} more`] : lines;
}

function hover(event) {
  const at = event.type === "pointermove" && event.pointerType === "mouse" && !event.buttons ? pointed(event) : {};
  const tooltip = byId("tooltip");
  tooltip.textContent = (
    at.train ? trainTip(at, shown.area.kmAt(pixelOf(event)[1])) : at.resources ? priceTip(at) : []
  ).join("\n");
  tooltip.hidden = !tooltip.textContent;
  tooltip.style.left = `${Math.max(Math.min(event.clientX + 16, innerWidth - tooltip.offsetWidth - 8), 0)}px`;
  tooltip.style.top = `${Math.min(event.clientY + 16, innerHeight - tooltip.offsetHeight - 8)}px`;
  diagram.classList.toggle("on-something", !tooltip.hidden);
  byId("outline").setAttribute("d", at.train ? through(at.line.map(shown.area.at)) : "");
}

/** Show some minutes and km, kept inside the whole diagram. */
function look(view) {
  const whole = wholeView();
  const within = (axis, least) => {
    const length = clamp(view[axis][1] - view[axis][0], least, whole[axis][1] - whole[axis][0]);
    const first = clamp(view[axis][0], whole[axis][0], whole[axis][1] - length);
    return [first, first + length];
  };
  state.view = {
    x: within("x", (4 * shown.frame.plan.timeStep) / 60),
    y: within("y", (whole.y[1] - whole.y[0]) / 1000),
  };
  redraw({ panel: false });
}

function zoom(factor) {
  const [first, last] = state.view.x;
  const [middle, half] = [(first + last) / 2, (last - first) / 2 / factor];
  look({ x: [middle - half, middle + half], y: factor < 1 ? wholeView().y : state.view.y });
}

const pan = (minutes) => look({ ...state.view, x: state.view.x.map((minute) => minute + minutes) });

/** Choose the drawn train that leaves next after the chosen one, or last before it. */
function chooseNeighbour(step) {
  const trains = shown.lines.map(({ train }) => train).sort((one, other) => one.wished[0][0] - other.wished[0][0]);
  const place = trains.indexOf(shown.chosen.train);
  if (trains.length) goTo(trains.at(place < 0 ? Math.min(step, 0) : (place + step) % trains.length).name);
}

/** A mouse drags a box to zoom in on. A finger, or the mouse with Shift, drags the diagram along. */
function drag(down) {
  const [start, { area }, { view }] = [pixelOf(down), shown, state];
  const panning = down.pointerType !== "mouse" || down.shiftKey;
  const listening = new AbortController();
  let dragged = false;
  const listen = (type, listener) => addEventListener(type, listener, { signal: listening.signal });
  if (down.pointerType !== "mouse") diagram.setPointerCapture(down.pointerId); // what it touched is about to be redrawn
  listen("pointermove", (event) => {
    const [x, y] = pixelOf(event);
    dragged ||= Math.hypot(x - start[0], y - start[1]) > LEAST_DRAG;
    if (dragged && panning)
      look({ ...view, x: view.x.map((minute) => minute + area.minuteAt(start[0]) - area.minuteAt(x)) });
    else if (dragged) byId("outline").setAttribute("d", `M${start}H${x}V${y}H${start[0]}Z`);
  });
  listen("pointercancel", () => listening.abort());
  listen("pointerup", (event) => {
    listening.abort();
    const end = pixelOf(event);
    const span = (axis, toData, unchanged) =>
      Math.abs(end[axis] - start[axis]) > LEAST_DRAG
        ? [start[axis], end[axis]].sort((one, other) => one - other).map(toData)
        : unchanged;
    if (dragged && !panning) look({ x: span(0, area.minuteAt, view.x), y: span(1, area.kmAt, view.y) });
    if (dragged) return;
    const { train, resources } = pointed(event);
    if (train || resources || state.train !== null || state.prices.length) choose(train?.name, resources);
  });
}

function startPointer() {
  for (const type of ["pointermove", "pointerleave", "pointerdown", "wheel"])
    diagram.addEventListener(type, hover, { passive: true });
  diagram.addEventListener("pointerdown", (event) => event.button === 0 && drag(event));
  const [closer, further, whole] = [() => zoom(2), () => zoom(0.5), () => look(wholeView())];
  const along = (share) => () => pan(share * (state.view.x[1] - state.view.x[0]));
  const keys = { "+": closer, "=": closer, "-": further, 0: whole, ArrowLeft: along(-0.25), ArrowRight: along(0.25) };
  Object.assign(keys, { ArrowUp: () => chooseNeighbour(-1), ArrowDown: () => chooseNeighbour(1) });
  diagram.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  diagram.addEventListener("dblclick", whole);
  for (const [id, action] of Object.entries({ "zoom-in": closer, "zoom-out": further, "reset-zoom": whole }))
    byId(id).addEventListener("click", action);
}
