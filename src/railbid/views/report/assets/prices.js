// Prices on the diagram: a bar where a slot is paid for, a ribbon along a personalised price, and a dot on who pays.

const FEW_PRICES = 200; // up to here all are drawn, and beyond it those that have a colour to speak of
const MOST_RIBBONS = 24; // personalised prices in view: more would hide the paths
const MOST_NUMBERED = 12;

const shadeOf = (price, ceiling, shades = palette.shades) =>
  shades[Math.round(Math.sqrt(Math.min(price / ceiling, 1)) * (shades.length - 1))];
const kmOf = (frame, resource) => shown.way.km(frame.resources, resource);
const isShown = (frame, resource) => Number.isFinite(kmOf(frame, resource));

/** The minutes that a slot covers. Each step is drawn as wide as it lasts. */
function minutesOf(frame, resource) {
  const ends = [frame.resources.start[resource], frame.resources.end[resource]];
  const half = frame.kindOf(resource).fillsSection ? 0 : 0.5; // a section's times are the ends of a stretch already
  return [Math.min(...ends) - half, Math.max(...ends) + half].map(frame.plan.minutes);
}

/** The same each time that it comes round, if there is a period. */
function spansOf(frame, resource) {
  const span = minutesOf(frame, resource);
  return frame.plan.repeats(null, span).map((shift) => span.map((minute) => minute + shift));
}

/** Place by place, each {span} of time in which the same {resources} overlap. `follows` if it joins on to the last. */
function overlaps(frame, resources, placeFor) {
  const found = [];
  for (const together of grouped(resources, placeFor).values()) {
    const changes = together.flatMap((resource) =>
      spansOf(frame, resource).flatMap((span) => span.map((minute, ends) => ({ minute, ends, resource }))),
    );
    changes.sort((one, other) => one.minute - other.minute || one.ends - other.ends);
    const open = [];
    let [since, follows] = [0, false];
    for (const { minute, ends, resource } of changes) {
      if (open.length && minute > since) {
        found.push({ resources: [...open], span: [since, minute], follows });
        follows = true;
      }
      if (ends) open.splice(open.indexOf(resource), 1);
      else open.push(resource);
      [since, follows] = [minute, follows && open.length > 0];
    }
  }
  return found;
}

/** One mark for each run of overdemanded slots at a station or in a section. Groups would only repeat them. */
function conflictsOf(frame) {
  const { station, section, share, direction, capacity } = frame.resources;
  const over = [...frame.price.keys()].filter(
    (resource) => !frame.kindOf(resource).personal && frame.bidders.get(resource).length > capacity[resource],
  );
  const place = (resource) =>
    `${share[resource] % 1 ? `in ${section[resource]}` : station[resource]} ${direction[resource]}`;
  const runs = [];
  for (const overlap of overlaps(frame, over, place)) {
    if (overlap.follows) runs.at(-1).push(overlap);
    else runs.push([overlap]);
  }
  return runs.map((run) => {
    const resources = [...new Set(run.flatMap((overlap) => overlap.resources))];
    return { resources, minute: mean([run[0].span[0], run.at(-1).span[1]]) };
  });
}

/** A frame's bars, its personalised prices from the dearest down, its conflicts, and the top of its colour scale. */
function pricesOf(frame) {
  const { price } = frame;
  const { station, section, share, kind, direction, running_track } = frame.resources;
  const priced = [...price.keys()].filter((resource) => price.get(resource) > 0);
  const hasRibbons = grouped(priced, (resource) => frame.kindOf(resource).personal && frame.knowsUsers(resource));
  const place = (resource) =>
    [station, section, share, kind, direction, running_track].map((column) => column[resource]).join();
  const bars = overlaps(frame, hasRibbons.get(false) ?? [], place);
  for (const bar of bars) bar.price = sum(bar.resources.map((resource) => price.get(resource)));
  bars.sort((one, other) => one.price - other.price);
  const groups = dearestFirst(frame, hasRibbons.get(true) ?? []);
  const ceiling = Math.max(data.ceiling, bars.at(-1)?.price ?? 0, price.get(groups[0]) ?? 0);
  return { bars, groups, conflicts: conflictsOf(frame), ceiling };
}

/** The corners of a bar in pixels. A departure or an arrival reaches from its station into its section. */
function barCorners(frame, { resources: [resource], span }, area, thickness) {
  const [{ atEnd, fillsSection }, y] = [frame.kindOf(resource), area.y(kmOf(frame, resource))];
  const ends = shown.way.ends.get(frame.resources.section[resource])?.kms.map(area.y);
  const centre = atEnd ? y + (Math.sign(mean(ends) - y) * thickness) / 2 : y;
  const [top, bottom] = fillsSection ? ends : [centre - thickness / 2, centre + thickness / 2];
  const [left, right] = [area.x(span[0]), Math.max(area.x(span[1]), area.x(span[0]) + 1.5)];
  return [
    [left, top],
    [right, top],
    [right, bottom],
    [left, bottom],
  ];
}

/** Where on its lines a train pays for a resource: on the hop that meets a member, or else nearest to the slot. */
function paidAt(frame, resource, bid) {
  const met = frame.memberMet(resource, bid.path);
  const middleOf = (line) => [mean([line[0][0], line.at(-1)[0]])].flatMap((minute) => [minute, kmOn(line, minute)]);
  if (met) return shown.way.hopLines(met.hop, bid.path.find(({ hop }) => hop === met.hop).departure).map(middleOf);
  const [{ name, fillsSection }, km] = [frame.kindOf(resource), kmOf(frame, resource)];
  const lines = shown.runs[bid.train.number].lines.filter((line) => (line[0][1] - km) * (line.at(-1)[1] - km) <= 0);
  return spansOf(frame, resource).flatMap((span) => {
    const middle = mean(span);
    const points = lines.map((line) => {
      if (name === "sidetrack") return [middle, km];
      const minute = (name === "departure" && line.findLast(([, y]) => y === km)?.[0]) || minuteOn(line, km);
      return fillsSection ? [middle, kmOn(line, middle), minute] : [minute, km];
    });
    const off = (point) => Math.abs((point[2] ?? point[0]) - middle);
    return points.sort((one, other) => off(one) - off(other)).slice(0, 1);
  });
}

/** The bars and ribbons in view, as {resources, price, corners, ribbon}, from the back to the front. */
function priceShapes(frame, area, chosen) {
  const [{ price }, { way }] = [frame, shown];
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
    if (frame.kindOf(resource).name === "crossing" && (chosen.train || !asked.has(resource))) continue; // it would cover all
    const members = frame.membersOf(resource).filter(({ train }) => !chosen.train || train === chosen.train);
    const outlines = members
      .flatMap(({ hop, first, last }) => {
        const later = frame.plan.minutes(last - first + 1);
        const outline = (line) => [...line, ...line.map(([minute, km]) => [minute + later, km]).reverse()];
        return way.hopLines(hop, first - 0.5).map((line) => outline(line).map(area.at));
      })
      .filter(inView);
    ribbons.push(
      ...outlines.map((corners) => ({ resources: [resource], price: price.get(resource), corners, ribbon: true })),
    );
    count += outlines.length > 0;
  }
  const thickness = clamp(((area.bottom - area.top) / way.posts.length) * (area.zoom / 4), 4, 16);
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
    for (const train of new Set(frame.bidders.get(resource))) {
      for (const pixel of paidAt(frame, resource, frame.bids[train.number]).map(area.at))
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
    return { text: `${name}: ${amount(price)}`, places, color: palette.brown, kind: "price" };
  });
}

const scaleWidth = (ceiling) => 24 + Math.max(...numberTicks([0, ceiling], 6).map((tick) => textWidth(amount(tick))));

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
