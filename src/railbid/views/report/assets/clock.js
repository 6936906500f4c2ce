// A station's clock face, as in plots/clock.py: arrivals inside the dial, departures outside it, and links between.

const RINGS = { arrival: 0.72, departure: 1 };
const MOST_TIMED = 16; // arrivals and departures: beside more, only the names fit
const DIAL = { size: 300, radius: 100 }; // pixels

/** Each {train, kind, minute} of the runs that stop at a station. */
function eventsAt(frame, station) {
  return frame.bids.filter(Boolean).flatMap(({ train, times }) => {
    const points = range(1, times.length - 1).filter((point) => {
      const call = train.calls[point >> 1];
      return call.station === station && call.stops;
    });
    return points.flatMap((point) =>
      range(0, train.times).map((run) => ({
        train,
        kind: point % 2 ? "departure" : "arrival",
        minute: times[point] + frame.plan.minutes(run * train.every),
      })),
    );
  });
}

/** The links at a station whose trains both run: the `arrivals` that keep each, its `least` and its `slack`. */
function changesAt(frame, station) {
  const { plan } = frame;
  return plan.links.flatMap(({ first, arrival, second, departure, least, most, modulus }) => {
    const [from, to] = [frame.bids[first], frame.bids[second]];
    if (!from || !to || from.train.calls[arrival].station !== station) return [];
    const [arrives, leaves] = [from.steps[2 * arrival], to.steps[2 * departure + 1]];
    const slack = modulus ? modulo(leaves - arrives - least, modulus) : leaves - arrives - least;
    const arrivals = range(0, modulus ? from.train.times : 1)
      .map((run) => arrives + run * from.train.every)
      .filter((time) => !modulus || (time + least + slack - leaves) % to.train.every === 0);
    const kept = slack >= 0 && least + slack <= (most ?? Infinity);
    const times = { arrivals: arrivals.map(plan.minutes), least: plan.minutes(least), slack: plan.minutes(slack) };
    return [{ trains: [from.train, to.train], kept, ...times }];
  });
}

/** Once round is the period, or else the hours in which trains stop. */
function clockFace(plan, events, changes) {
  const hours = events.map(({ minute }) => Math.floor(minute / 60));
  const first = plan.period ? 0 : 60 * Math.min(...hours);
  const length = plan.minutes(plan.period) || 60 * (Math.max(...hours) + 1) - first;
  const written = (minute) => clock(plan.period ? modulo(minute, length) : minute).replace(length <= 60 && /^00/, "");
  const angle = (minute) => Math.PI / 2 - (2 * Math.PI * (minute - first)) / length;
  const at = (minute, ring) =>
    [Math.cos(angle(minute)), -Math.sin(angle(minute))].map((part) => DIAL.size / 2 + DIAL.radius * ring * part);
  const arc = (from, to, ring) => range(0, 61).map((step) => at(from + ((to - from) * step) / 60, ring));
  const step = data.clockSteps.find((minutes) => minutes >= length / 12) ?? length;
  const spokes = multiples([0, length], step).map((minute) => [0.45, 1].map((ring) => at(first + minute, ring)));
  const links = changes.flatMap(({ arrivals, least, slack, kept }, number) => {
    const ring = RINGS.arrival + ((1 - RINGS.arrival) * (number + 1)) / (changes.length + 1);
    const [needed, colour] = [Math.min(least, least + slack), kept ? palette.green : palette.vermilion];
    const musts = arrivals.map((time) => [at(time, RINGS.arrival), ...arc(time, time + needed, ring)]);
    const spares = arrivals.map((time) => [
      ...arc(time + needed, time + least + slack, ring),
      at(time + least + slack, 1),
    ]);
    return [strokes(musts, kept ? palette.ink : colour, 2), strokes(spares, colour, 2, "dotted", { class: "slack" })];
  });
  const marks = events.map(({ train, kind, minute }) => {
    const [[x, y], rx] = [at(minute, RINGS[kind]), kind === "arrival" ? 0 : 4];
    const title = shape("title", {}, `${train.name}: ${kind} at ${clock(minute)}`);
    return shape("rect", { x: x - 4, y: y - 4, width: 8, height: 8, rx, fill: train.style.colour, class: kind }, title);
  });
  const isBusy = events.length > MOST_TIMED;
  const names = events.map(({ train, kind, minute }) => {
    const inwards = kind === "arrival";
    const rings = (isBusy ? [0] : [0, 0.16]).map((out) => RINGS[kind] + (inwards ? -out : out));
    const places = rings.flatMap((ring) => placesRound(at(minute, ring), angle(minute) + Math.PI * inwards, [0]));
    return {
      text: `${fitted(train.name, 60, 11)} ${isBusy ? "" : written(minute)}`,
      places,
      color: train.style.colour,
      kind: "train",
    };
  });
  const hands = [0, 0.5].map((part) => {
    const minute = first + part * length;
    return { text: written(minute), places: [[...at(minute, 1.4), "middle"]], color: palette.grey, kind: "time" };
  });
  const rings = Object.values(RINGS).map((ring) => arc(first, first + length, ring));
  return shape(
    "svg",
    { id: "clock", viewBox: `0 0 ${DIAL.size} ${DIAL.size}`, role: "img", "aria-label": "Clock face" },
    strokes(rings, palette.faint, 2),
    strokes(spokes, palette.faint, 1),
    ...links,
    ...marks,
    ...freeLabels([...hands, ...names], { left: 0, top: 0, right: DIAL.size, bottom: DIAL.size }, 11),
  );
}

/** The highest price of the links' resources that two trains share. */
function linkPrice(frame, trains) {
  const theirs = [...frame.price].filter(([resource]) => {
    const members = frame.kindOf(resource).name === "link" ? frame.membersOf(resource) : [];
    return trains.every((train) => members.some((member) => member.train === train));
  });
  return Math.max(0, ...theirs.map(([, price]) => price));
}

function aboutStation(frame, station) {
  const [{ plan }, events, changes] = [frame, eventsAt(frame, station), changesAt(frame, station)];
  const name = plan.stations[station];
  const endButton = (id, text) =>
    element(
      "button",
      { onclick: () => drawAlong({ from: byId("from").value, to: byId("to").value, [id]: name }) },
      text,
    );
  const rows = changes.map(({ trains, least, slack, kept }) => [
    element("span", {}, trainButton(trains[0]), " → ", trainButton(trains[1])),
    amount(least + slack),
    kept ? amount(slack) : slack < 0 ? "too short" : "too long",
    amount(linkPrice(frame, trains)),
  ]);
  events.sort((one, other) => one.minute - other.minute);
  const stops = [...grouped(events, ({ train }) => train)].map(([train, own]) => [
    trainButton(train),
    ...Object.keys(RINGS)
      .map((ring) => own.find(({ kind }) => kind === ring)?.minute)
      .map((minute) => (minute >= 0 ? clock(minute) : "")),
  ]);
  const sidetracks = [...frame.price.keys()].filter(
    (resource) => frame.kindOf(resource).name === "sidetrack" && frame.resources.station[resource] === station,
  );
  return [
    element("h2", {}, name),
    byId("along") && paragraph("Draw ", endButton("from", "from here"), " ", endButton("to", "to here")),
    events.length ? clockFace(plan, events, changes) : paragraph("No train stops here."),
    events.length &&
      remark(
        `■ arrives, ● leaves.${changes.length ? " A link is solid for its least time, and dotted for its slack." : ""}`,
      ),
    rows.length && table("links", ["link", "minutes", "slack", "price"], rows),
    priceTable("dearest", frame, sidetracks),
    stops.length && table("stops", ["train", "arrives", "leaves"], stops.slice(0, MOST_BIDS)),
  ];
}
