// A train's next best choice. It is worked out on a click, since storing one for every train and round would be slow.

/** The path other than `bid` (null for staying out) that leaves a train most at a frame's prices, or null. */
function bestOtherPath(frame, train, bid) {
  const { plan } = frame;
  const { first, last, run, least_dwell, most_dwell, call, final } = plan.hops;
  const [net, best, standing] = [new Map(), new Map(), new Map()]; // by hop
  for (const hop of train.hops) {
    net.set(hop, netBenefits(frame, hop));
    standing.set(hop, runningSidetrackCost(frame, hop));
    const surplus = net.get(hop).slice();
    if (call[hop] > 0 && surplus.length) {
      const [earliest, cost] = [first[hop] - most_dwell[hop], standing.get(hop)];
      const ready = new Float64Array(last[hop] - least_dwell[hop] - earliest + 1).fill(-Infinity);
      for (const prior of plan.priorsOf(hop)) {
        best.get(prior).forEach((value, offset) => {
          const arrival = first[prior] + offset + run[prior];
          if (arrival - earliest in ready)
            ready[arrival - earliest] = Math.max(ready[arrival - earliest], value + cost(arrival - 1));
        });
      }
      slidingMaxima(ready, most_dwell[hop] - least_dwell[hop] + 1).forEach(
        (value, offset) => (surplus[offset] += value - cost(first[hop] + offset)),
      );
    }
    best.set(hop, surplus);
  }

  // A path that ends like the bid must have parted from it earlier, so the bid's own cells get a second value.
  const parted = new Map();
  const isBid = (hop, departure) => parted.get(hop)?.departure === departure;
  const valueOf = (hop, departure, mustPart) =>
    mustPart && isBid(hop, departure) ? parted.get(hop).value : best.get(hop)[departure - first[hop]];

  function approach(hop, departure, mustPart) {
    let found = { value: -Infinity };
    const cost = standing.get(hop);
    for (const prior of plan.priorsOf(hop)) {
      const earliest = Math.max(departure - most_dwell[hop] - run[prior], first[prior]);
      for (let left = Math.min(departure - least_dwell[hop] - run[prior], last[prior]); left >= earliest; left--) {
        const value = valueOf(prior, left, mustPart) + cost(left + run[prior] - 1) - cost(departure);
        if (value > found.value) found = { value, hop: prior, departure: left };
      }
    }
    return found;
  }

  for (const { hop, departure } of bid ?? []) {
    parted.set(hop, { departure, value: net.get(hop)[departure - first[hop]] + approach(hop, departure, true).value });
  }
  let step = { value: -Infinity };
  for (const hop of train.hops.filter((each) => final[each])) {
    for (let departure = first[hop]; departure <= last[hop]; departure++) {
      if (valueOf(hop, departure, true) > step.value) step = { value: valueOf(hop, departure, true), hop, departure };
    }
  }
  const path = [];
  for (let mustPart = true; step.value > -Infinity; step = approach(step.hop, step.departure, mustPart)) {
    path.unshift({ hop: step.hop, departure: step.departure });
    mustPart &&= isBid(step.hop, step.departure);
  }
  return path.length ? path : null;
}

/** The path that a train would take if nothing had a price: of equal ones, the nearest to its wishes, as in `explain`. */
function freePath(frame, train) {
  const free = { price: new Map(), slotsAt: new Map(), trace: 1e-11 };
  return bestOtherPath(Object.assign(Object.create(frame), free), train, null);
}

/** Each departure's benefit less its prices, sidetracks aside, and less the frame's `trace` for each step off its wish. */
function netBenefits(frame, hop) {
  const [first, last, wish] = ["first", "last", "wish"].map((field) => frame.plan.hops[field][hop]);
  const net = frame.plan
    .benefits(hop, first, Math.max(last - first + 1, 0))
    .map((benefit, offset) => benefit - (frame.trace ?? 0) * Math.abs(first + offset - wish));
  frame.eachWindow(hop, (resource, from, to) => {
    for (let departure = Math.max(from, first); departure <= Math.min(to, last); departure++)
      net[departure - first] -= frame.price.get(resource);
  });
  return net;
}

/** A function that sums the prices of the sidetrack before a hop, from the beginning of time up to a step. */
function runningSidetrackCost(frame, hop) {
  const slots = frame.sidetrackSlots(hop).sort((one, other) => one.step - other.step);
  const [steps, sums] = [slots.map(({ step }) => step), [0]];
  for (const { slot } of slots) sums.push(sums.at(-1) + frame.price.get(slot));
  return (until) => sums[placeOf(steps, until + 1)];
}

/** The greatest of every `width` values in a row, by doubling how many each entry covers. */
function slidingMaxima(values, width) {
  for (let covered = 1; covered < width;) {
    const [reach, earlier] = [Math.min(covered, width - covered), values];
    values = earlier.subarray(reach).map((later, place) => Math.max(later, earlier[place]));
    covered += reach;
  }
  return values;
}
