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
  if (conflict?.trains) return shown.lines.find(({ train }) => conflict.trains.includes(train)) ?? {};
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
  const [{ frame, way }, bid] = [shown, shown.frame.bids[train.number]];
  const times = bid?.times ?? train.wished;
  const place = (point, shift = 0) => `${frame.plan.stationName(train, point >> 1)} ${clock(times[point] + shift)}`;
  const lines = [titleOf(train), `${place(0)} → ${place(times.length - 1)}`];
  if (!bid) return [...lines, "It has no path here: this is its wish"];
  // The call that it has last left, on the run that is pointed at.
  const minute = minuteOn(line, km);
  const shifts = frame.plan.repeats(train, [times[0], times.at(-1)]);
  const legs = shifts.flatMap((shift) => range(0, train.calls.length - 1).map((call) => ({ call, shift })));
  const leg = legs.find(({ call, shift }) => {
    const kms = way.ends.get(train.calls[call].section)?.kms;
    return (
      kms &&
      (kms[0] - km) * (kms[1] - km) <= 0 &&
      times[2 * call] <= minute - shift &&
      minute - shift <= times[2 * call + 3]
    );
  });
  if (!leg) return lines;
  const departure = 2 * leg.call + 1;
  const late = times[departure] - train.wished[departure];
  const verb = departure === 1 || times[departure] > times[departure - 1] ? "Leaves" : "Passes";
  const shift = late ? `${amount(Math.abs(late))} min ${late > 0 ? "later" : "earlier"} than wished` : "as wished";
  const track = bid.tracks[leg.call] > 1 ? `, on track ${bid.tracks[leg.call]}` : "";
  return [...lines, `${verb} ${place(departure, leg.shift)}, ${shift}${track}`];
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
  const lines = at.train ? shown.runs[at.train.number].lines : [];
  byId("outline").setAttribute("d", lines.map((line) => through(line.map(shown.area.at))).join(""));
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
  const trains = trainsOf(shown.frame)
    .filter(isDrawn)
    .sort((one, other) => one.wished[0] - other.wished[0]);
  const place = trains.indexOf(shown.chosen.train);
  if (trains.length)
    goTo(trains.at(place < 0 ? Math.min(step, 0) : (place + step) % trains.length).name, { keepWay: true });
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
    const [{ train, resources }, { station }] = [pointed(event), down.target.dataset];
    if (train || resources || station || isAsking()) choose({ train: train?.name, station, resources });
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
