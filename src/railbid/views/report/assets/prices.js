// Prices on the diagram: a bar where a slot is paid for, a ribbon along a personalised price, and a dot on who pays.

const FEW_PRICES = 200; // up to here all are drawn, and beyond it those that have a colour to speak of
const MOST_RIBBONS = 24; // personalised prices in view: more would hide the paths
const MOST_NUMBERED = 12;

const shadeOf = (price, ceiling, shades = palette.shades) =>
  shades[Math.round(Math.sqrt(Math.min(price / ceiling, 1)) * (shades.length - 1))];
const isShown = (frame, resource) =>
  [state.direction, "both"].includes(frame.directionOf(resource)) || state.direction === "both";

/** The minutes that a slot covers. Each step is drawn as wide as it lasts. */
function minutesOf(frame, resource) {
  const ends = [frame.resources.start[resource], frame.resources.end[resource]];
  const half = frame.kindOf(resource).fillsSection ? 0 : 0.5; // a section's times are the ends of a stretch already
  return [Math.min(...ends) - half, Math.max(...ends) + half].map(frame.plan.minutes);
}

/** Place by place, each {span} of time in which the same {resources} overlap. `follows` if it joins on to the last. */
function overlaps(frame, resources, placeFor) {
  const found = [];
  for (const together of grouped(resources, placeFor).values()) {
    const changes = together.flatMap((resource) =>
      minutesOf(frame, resource).map((minute, ends) => ({ minute, ends, resource })),
    );
    changes.sort((one, other) => one.minute - other.minute || one.ends - other.ends);
    const open = new Set();
    let [since, follows] = [0, false];
    for (const { minute, ends, resource } of changes) {
      if (open.size && minute > since) {
        found.push({ resources: [...open], span: [since, minute], follows });
        follows = true;
      }
      if (ends) open.delete(resource);
      else open.add(resource);
      [since, follows] = [minute, follows && open.size > 0];
    }
  }
  return found;
}

/** One mark for each run of overdemanded slots at a station or in a section. Groups would only repeat them. */
function conflictsOf(frame) {
  const { position, direction, capacity } = frame.resources;
  const over = [...frame.price.keys()].filter(
    (resource) => !frame.kindOf(resource).personal && frame.bidders.get(resource).length > capacity[resource],
  );
  const place = (resource) =>
    `${Math.floor(position[resource]) + Math.ceil(position[resource])} ${direction[resource]}`;
  const runs = [];
  for (const overlap of overlaps(frame, over, place)) {
    if (overlap.follows) runs.at(-1).push(overlap);
    else runs.push([overlap]);
  }
  return runs.map((run) => {
    const resources = [...new Set(run.flatMap((overlap) => overlap.resources))];
    const km = frame.plan.kmAt(mean(resources.map((resource) => position[resource])));
    return { resources, at: [mean([run[0].span[0], run.at(-1).span[1]]), km] };
  });
}

/** A frame's bars, its personalised prices from the dearest down, its conflicts, and the top of its colour scale. */
function pricesOf(frame) {
  const { price } = frame;
  const { position, kind, direction, running_track } = frame.resources;
  const priced = [...price.keys()].filter((resource) => price.get(resource) > 0);
  const hasRibbons = grouped(priced, (resource) => frame.kindOf(resource).personal && frame.knowsUsers(resource));
  const place = (resource) => [position, kind, direction, running_track].map((column) => column[resource]).join();
  const bars = overlaps(frame, hasRibbons.get(false) ?? [], place);
  for (const bar of bars) bar.price = sum(bar.resources.map((resource) => price.get(resource)));
  bars.sort((one, other) => one.price - other.price);
  const groups = dearestFirst(frame, hasRibbons.get(true) ?? []);
  const ceiling = Math.max(data.ceiling, bars.at(-1)?.price ?? 0, price.get(groups[0]) ?? 0);
  return { bars, groups, conflicts: conflictsOf(frame), ceiling };
}

/** The corners of a bar in pixels. A departure lies on the side to which the train leaves, an arrival on the other. */
function barCorners(frame, { resources: [resource], span }, area, thickness) {
  const position = frame.resources.position[resource];
  const { side, fillsSection } = frame.kindOf(resource);
  const centre =
    area.y(frame.plan.kmAt(position)) + ((frame.directionOf(resource) === "up" ? -side : side) * thickness) / 2;
  const ends = [Math.floor(position), Math.ceil(position)].map((station) => area.y(frame.plan.kms[station]));
  const [top, bottom] = fillsSection ? ends : [centre - thickness / 2, centre + thickness / 2];
  const [left, right] = [area.x(span[0]), Math.max(area.x(span[1]), area.x(span[0]) + 1.5)];
  return [
    [left, top],
    [right, top],
    [right, bottom],
    [left, bottom],
  ];
}

/** Where on its line a train pays for a resource. */
function paidAt(frame, resource, bid) {
  const { plan } = frame;
  const met = frame.memberMet(resource, bid.path);
  const own = met && bid.path.find(({ hop }) => hop === met.hop);
  const [first, last] = minutesOf(frame, resource);
  const { name, fillsSection } = frame.kindOf(resource);
  const km = plan.kmAt(frame.resources.position[resource]);
  if (own || fillsSection) {
    const line = own && plan.hopLine(own.hop, own.departure);
    const minute = own ? (line[0][0] + line.at(-1)[0]) / 2 : (first + last) / 2;
    return [minute, kmOn(bid.line, minute)];
  }
  if (name === "sidetrack") return [(first + last) / 2, km];
  return name === "departure" ? bid.line.findLast(([, y]) => y === km) : [minuteOn(bid.line, km), km];
}

/** The bars and ribbons in view, as {resources, price, corners, ribbon}, from the back to the front. */
function priceShapes(frame, area, chosen) {
  const { plan, price } = frame;
  const { bars, groups, ceiling } = frame.drawn;
  const reaches = (corners, axis, low, high) =>
    corners.some((corner) => corner[axis] > low) && corners.some((corner) => corner[axis] < high);
  const inView = (corners) => reaches(corners, 0, area.left, area.right) && reaches(corners, 1, area.top, area.bottom);
  // Among many, only those that the reader asked about are drawn.
  const asked = new Set(chosen.train ? chosen.bid?.uses : chosen.resources);
  const wanted = asked.size && groups.length > MOST_RIBBONS ? groups.filter((resource) => asked.has(resource)) : groups;
  const ribbons = [];
  let count = 0;
  for (const resource of wanted) {
    if (count >= MOST_RIBBONS) break;
    if (!isShown(frame, resource)) continue;
    const members = frame.membersOf(resource).filter(({ train }) => !chosen.train || train === chosen.train);
    const outlines = members
      .map(({ hop, first, last }) =>
        [...plan.hopLine(hop, first - 0.5), ...plan.hopLine(hop, last + 0.5).reverse()].map(area.at),
      )
      .filter(inView);
    ribbons.push(
      ...outlines.map((corners) => ({ resources: [resource], price: price.get(resource), corners, ribbon: true })),
    );
    count += outlines.length > 0;
  }
  const thickness = clamp(((area.bottom - area.top) / plan.kms.length) * (area.zoom / 4), 4, 16);
  const least = bars.length > FEW_PRICES ? ceiling / 100 : 0;
  const visible = bars.filter((bar) => bar.price > least && isShown(frame, bar.resources[0]));
  const slots = visible
    .map((bar) => ({ ...bar, corners: barCorners(frame, bar, area, thickness) }))
    .filter(({ corners }) => inView(corners));
  return [...ribbons.sort((one, other) => one.price - other.price), ...slots];
}

/** The bars and ribbons themselves. Only a wide bar gets an edge, which would hide a narrow one's colour. */
function priceFills(frame, shapes, chosen, key) {
  const { ceiling } = frame.drawn;
  const styleOf = (price, ribbon, edged) =>
    ribbon
      ? {
          fill: shadeOf(price, ceiling, palette.pale_shades),
          stroke: shadeOf(price, ceiling),
          "stroke-dasharray": "4 3",
        }
      : { fill: shadeOf(price, ceiling), stroke: edged ? "#B08A00" : "none" };
  return shapes.map(({ resources, price, corners, ribbon }) => {
    const name = ribbon ? "personalised price" : "price";
    if (!key.has(name)) key.set(name, [swatch("none", styleOf(ceiling / 4, ribbon))]);
    const style = styleOf(price, ribbon, shapes.length <= FEW_PRICES && corners[1][0] - corners[0][0] > 12);
    const picked = resources.some((resource) => chosen.resources.includes(resource));
    if (picked) Object.assign(style, { stroke: palette.ink, "stroke-width": 2 });
    return shape("path", { d: `${through(corners)}Z`, class: ribbon ? "ribbon" : "bar", ...style });
  });
}

/** A dot wherever a train pays one of the prices that are drawn. Among many, one stands for those near it. */
function paymentDots(frame, shapes, area, chosen, key) {
  const [places, spacing] = [new Map(), shapes.length <= FEW_PRICES ? 1 : 24];
  for (const resource of new Set(shapes.flatMap(({ resources }) => resources))) {
    for (const train of frame.bidders.get(resource)) {
      if (!isDrawn(train)) continue;
      const pixel = area.at(paidAt(frame, resource, frame.bids[train.number]));
      places.set(`${train.number} ${pixel.map((value) => Math.round(value / spacing))}`, { pixel, train });
    }
  }
  const dot = ([cx, cy], r, more) =>
    shape("circle", { cx, cy, r, fill: palette.ink, stroke: "white", "stroke-width": r / 3, ...more });
  if (shapes.length) key.set(frame.unpaid ? "the train meets a price" : "the train pays here", [dot([14, 7], 5)]);
  const radius = clamp(30 / Math.sqrt(places.size), 1.5, 5);
  return [...places.values()].map(({ pixel, train }) => {
    if (!chosen.train) return dot(pixel, radius, { class: "payment" });
    return train === chosen.train ? dot(pixel, 4.5, { class: "payment" }) : dot(pixel, radius, { opacity: 0.45 });
  });
}

/** A name and a number for the dearest prices, as long as few are in view. */
function priceLabels(frame, shapes) {
  const distinct = [...new Map(shapes.map((each) => [each.resources.join(), each])).values()];
  if (distinct.length > 3 * MOST_NUMBERED) return [];
  distinct.sort((one, other) => other.price - one.price);
  return distinct.slice(0, MOST_NUMBERED).map(({ resources: [resource], price, corners, ribbon }) => {
    const [x, y] = [0, 1].map((axis) => mean(corners.map((corner) => corner[axis])));
    const [left, right] = corners.map((corner) => corner[0]);
    const beside = ribbon
      ? []
      : [
          [right + 5, y, "start"],
          [left - 5, y, "end"],
        ];
    const places = [...beside, ...[17, -17, 34].map((below) => [x, y + below, "middle"])];
    const name = ribbon ? frame.whoseOf(resource) : frame.kindOf(resource).name;
    return { text: `${name}: ${amount(price)}`, places, color: "#6B3A00", kind: "price" };
  });
}

/** The colours of the prices, beside the diagram. */
function priceScale(ceiling, { right, top, bottom }) {
  const height = (bottom - top) / palette.shades.length;
  const colours = palette.shades.map((fill, level) =>
    shape("rect", { x: right + 6, y: bottom - (level + 1) * height, width: 10, height: height + 0.5, fill }),
  );
  const ticks = numberTicks([0, ceiling], Math.min((bottom - top) / 70, 6));
  return [
    ...colours,
    ...ticks.map((price) => label(right + 19, bottom - (bottom - top) * Math.sqrt(price / ceiling), amount(price))),
  ];
}
