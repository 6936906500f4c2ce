// Why a train bids as it does: its bid, what it pays for, and what else it could have had.

const ABOUT_QUOTES =
  "No prices are posted in this round. " +
  "A train answers what it alone is quoted, which need not be what it pays. Its other quotes aren't kept.";

/** A train's bid, its best `other` path, the `free` one that it likes best, and the `others` in its way. */
function factsOf(frame, train) {
  const bid = frame.bids[train.number];
  const outcome = frame.outcomes?.[train.request.number];
  const clashing = frame.clashes.flatMap(({ trains }) => (trains.includes(train) ? trains : []));
  const running = (name) => frame.bidFor(frame.plan.named.get(name).request)?.train ?? frame.plan.named.get(name);
  const others = new Set(outcome?.blockers.map(running) ?? clashing);
  others.delete(train);
  const facts = { train, bid, others: [...others], ...outcome };
  if (!frame.knowsCosts) return facts;
  // The best, by some `merit`, of a path for each of the request's trains.
  const best = (pathOf, merit) =>
    train.request.trains
      .flatMap((each) => [pathOf(each)].filter(Boolean).map((path) => ({ train: each, ...frame.appraised(path) })))
      .sort((one, next) => merit(next) - merit(one))[0];
  const other = best((each) => bestOtherPath(frame, each, each === train ? bid?.path : null), surplusOf);
  const free =
    !frame.final &&
    best(
      (each) => freePath(frame, each),
      ({ benefit }) => benefit,
    );
  return { ...facts, other, free };
}

function aboutTrain(frame, facts) {
  const { train, bid, others, sentences } = facts;
  const heading = element("h2", {}, train.name);
  const instead = train !== train.request.trains[0] && `instead of ${train.request.name}`;
  const pattern = [instead, patternOf(train)].filter(Boolean).join(", ");
  const isAlong = !byId("along") || state.along.train === train.name;
  if (frame.opening) return [heading, paragraph("It has not bid yet.")];
  const told = [
    heading,
    pattern &&
      remark(`It runs ${pattern}.${train.times > 1 ? " Times are its first run's, and sums are for all." : ""}`),
    !isAlong && paragraph(element("button", { onclick: () => goTo(train.name) }, "Draw along its way")),
    ...(sentences?.map((sentence) => paragraph(sentence)) ?? [element("p", { id: "bid" }, bidInWords(frame, facts))]),
    others.length && paragraph(sentences ? "In its way: " : "Its bid clashes with ", ...trainButtons(others), "."),
  ];
  if (!frame.hasPrices) return [...told, remark(ABOUT_QUOTES)];
  if (!frame.knowsCosts) return [...told, remark("This result doesn't keep enough to say what it pays for.")];
  return [
    ...told,
    bid && element("h3", {}, frame.unpaid ? "Its path at the prices that prove the bound" : "What it pays for"),
    bid && (priceTable("pays", frame, bid.uses, bid.path) ?? paragraph("Nothing on its path has a price.")),
    ...aboutOtherChoice(frame, facts),
    ...aboutFreePath(frame, facts),
  ];
}

const surplusOf = (choice) => (choice ? choice.benefit - choice.cost : 0);

const sums = (choice, name = "cost") =>
  `Benefit ${amount(choice.benefit)} − ${name} ${amount(choice.cost)} = surplus ${amount(surplusOf(choice))}`;

function bidInWords(frame, { train, bid }) {
  if (!bid) return frame.final ? "It is cancelled." : `In round ${amount(frame.round)} it stays out.`;
  const { value, cost } = moneyOf(frame, bid);
  const benefit = bid.benefit ?? value;
  const opening = frame.final ? "It is to" : `In round ${amount(frame.round)} it bids to`;
  const sentences = [
    `${opening} ${endsInWords(frame.plan, train, bid.times)}.`,
    Number.isFinite(benefit - cost) && `${sums({ benefit, cost }, frame.hasPrices ? "cost" : "quote")}.`,
    amount(value) !== amount(benefit) && `It declares a value of ${amount(value)}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

const pointInWords = (plan, train, times, point) =>
  `${point % 2 ? "leave" : "reach"} ${plan.stationName(train, point >> 1)} at ${clock(times[point])}`;

const endsInWords = (plan, train, times) =>
  [1, times.length - 2].map((point) => pointInWords(plan, train, times, point)).join(" and ");

/** Where a path first parts from the bid. */
function differenceInWords(plan, { train, path }, bid) {
  const times = plan.timesOf(path);
  const asOther = train.request.trains.length > 1 && train !== bid?.train;
  if (!bid || asOther) return `${asOther ? `run as ${train.name}, to ` : ""}${endsInWords(plan, train, times)}`;
  const point = times.findIndex((minute, place) => place > 0 && minute !== bid.times[place]);
  if (point > 0) return `${pointInWords(plan, train, times, point)} instead of ${clock(bid.times[point])}`;
  const { call, running_track } = plan.hops;
  const { hop } = path.find((step) => running_track[step.hop] !== bid.tracks[call[step.hop]]) ?? path[0];
  return `take track ${running_track[hop]} from ${plan.stationName(train, call[hop])}`;
}

function aboutOtherChoice(frame, { bid, other }) {
  if (!bid && !other) return [paragraph("It has no path that it could run.")];
  const choice = bid && surplusOf(other) < 0 ? null : other; // null is staying out
  const margin = surplusOf(bid) - surplusOf(choice);
  const rounding = 1e-5 * Math.max(bid?.cost ?? 0, choice?.cost ?? 0) + 1e-12 * Math.abs(surplusOf(bid));
  const tied = Math.abs(margin) <= rounding;
  const words = choice
    ? `It could ${differenceInWords(frame.plan, choice, bid)}. ${sums(choice)}`
    : "Stay out, which leaves 0";
  const verdict = tied
    ? "just as much, so it is indifferent"
    : `${amount(Math.abs(margin))} ${margin > 0 ? "less" : "more"}`;
  return [
    element("h3", {}, tied || margin > 0 ? "Next best choice" : "A better choice at these prices"),
    element("p", { id: "other" }, `${words}: ${verdict}.`),
    choice && priceTable("other-pays", frame, choice.uses, choice.path),
  ];
}

function aboutFreePath(frame, { bid, other, free }) {
  if (!free || [bid, other].some((choice) => choice?.benefit > free.benefit - 1e-9)) return [];
  return [
    element("h3", {}, "The path that it likes best"),
    element("p", { id: "free" }, `${sums(free)}.`),
    priceTable("free-pays", frame, free.uses, free.path),
  ];
}
