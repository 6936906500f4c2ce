// The rounds that reel.py packed. A *reel* holds some rounds of one plan, with the resources that have a price in them.

const plans = [];
const frames = []; // each kept round as {reel, round, title}, and then the final timetable

async function addReel(source) {
  const reel = { ...source, ...(await unpack(source.packed)), plan: plans[source.plan] };
  const members = range(0, reel.members.hop.length);
  reel.membersAt = grouped(members, (member) => reel.members.hop[member]);
  frames.push(...reel.frames.map((frame, number) => ({ ...frame, reel, number })));
}

/** One round, worked out when it is shown. A `resource` is a row of its reel's resources. */
class Frame {
  constructor({ reel, number, ...about }) {
    const { plan, resources, prices, offers, clashes } = reel;
    Object.assign(this, about, {
      reel,
      plan,
      resources,
      hasPrices: about.posts_prices ?? true,
      final: about.round === null,
      opening: about.round === 0,
    });
    this.price = new Map(rowsOf(prices.frame, number).map((row) => [prices.resource[row], prices.price[row]]));
    this.slotsAt = grouped(this.price.keys(), (resource) => resources.point[resource]);
    const told = [...this.price].every(([resource, price]) => !price || this.knowsUsers(resource));
    this.knowsCosts = this.hasPrices && plan.hops.route.length > 0 && told;
    this.bids = plan.trains.map((train) => this.bidOf(train, number));
    for (const row of rowsOf(offers.frame, number)) {
      Object.assign(this.bids[offers.train[row]] ?? {}, { declared: offers.value[row], storedCost: offers.cost[row] });
    }
    this.bidders = new Map([...this.price.keys()].map((resource) => [resource, []]));
    for (const bid of this.bids) for (const resource of bid?.uses ?? []) this.bidders.get(resource).push(bid.train);
    this.clashes = rowsOf(clashes.frame, number).map((row) => ({
      trains: [clashes.train[row], clashes.other[row]].filter((train) => train >= 0).map((train) => plan.trains[train]),
      row,
    }));
  }

  /** A train's bid, or null if it has none. */
  bidOf(train, number) {
    const { plan, reel } = this;
    if (!reel.trains.runs[number * plan.trains.length + train.number]) return null;
    const first = number * plan.calls.wished.length + train.firstPoint;
    const steps = Int32Array.from(
      reel.times.shift.subarray(first, first + 2 * train.calls.length),
      (shift, point) => shift + plan.calls.wished[train.firstPoint + point],
    );
    const tracks = reel.calls.track.subarray(first / 2, first / 2 + train.calls.length);
    const path = plan.pathWith(train, steps, tracks);
    return { train, tracks, steps, times: Array.from(steps, plan.minutes), ...(path && this.appraised(path)) };
  }

  /** The bid of a request, for whichever of its trains that is. */
  bidFor = (request) => request.trains.map((train) => this.bids[train.number]).find(Boolean);

  /** The steps at which a hop's first run stands for a run that is in a slot, as far as they lie from `low` to `high`. */
  stepsOf(slot, hop, low, high) {
    const step = this.resources.step[slot];
    return this.plan.shifts(this.plan.trainOf(hop), step - high, step - low).map((shift) => step - shift);
  }

  /** Calls `visit(resource, first, last)` for each resource that a hop uses if it leaves from `first` to `last`. */
  eachWindow(hop, visit) {
    const { members, membersAt } = this.reel;
    const { uses, hops } = this.plan;
    for (const use of rowsOf(uses.hop, hop)) {
      const [first, last] = [uses.first[use], uses.last[use]];
      for (const slot of this.slotsAt.get(uses.point[use]) ?? []) {
        for (const step of this.stepsOf(slot, hop, hops.first[hop] + first, hops.last[hop] + last))
          visit(slot, step - last, step - first);
      }
    }
    for (const member of membersAt.get(hop) ?? []) {
      if (this.price.has(members.resource[member]))
        visit(members.resource[member], members.first[member], members.last[member]);
    }
  }

  /** Each {slot, step} of the sidetrack that a train may hold before a hop. */
  sidetrackSlots(hop) {
    const { sidetrack, first, last, most_dwell } = this.plan.hops;
    const slots = sidetrack[hop] < 0 ? [] : (this.slotsAt.get(sidetrack[hop]) ?? []);
    const stepsOf = (slot) => this.stepsOf(slot, hop, first[hop] - most_dwell[hop], last[hop]);
    return slots.flatMap((slot) => stepsOf(slot).map((step) => ({ slot, step })));
  }

  /** A path with its true benefit, the resources that it uses, each as often as it pays for it, and their cost. */
  appraised(path) {
    const uses = [];
    let arrival = 0;
    for (const { hop, departure } of path) {
      for (const { slot, step } of this.sidetrackSlots(hop)) if (arrival <= step && step <= departure) uses.push(slot);
      this.eachWindow(hop, (resource, first, last) => first <= departure && departure <= last && uses.push(resource));
      arrival = departure + this.plan.hops.run[hop];
    }
    const cost = sum(uses.map((resource) => this.price.get(resource)));
    return { path, uses, benefit: this.plan.benefitOf(path), cost };
  }

  /** An old result lacks some members, and a very large one the tables that say what a hop uses. */
  knowsUsers(resource) {
    return this.resources.point[resource] >= 0 || rowsOf(this.reel.members.resource, resource).length > 0;
  }

  kindOf = (resource) => data.kinds[this.resources.kind[resource]];

  directionOf = (resource) => data.directions[this.resources.direction[resource]];

  /** A personalised resource's windows, as {train, hop, first, last}. */
  membersOf(resource) {
    const { resource: owner, hop, first, last } = this.reel.members;
    return rowsOf(owner, resource).map((row) => ({
      train: this.plan.trainOf(hop[row]),
      hop: hop[row],
      first: first[row],
      last: last[row],
    }));
  }

  /** The first window of a personalised resource in which a path leaves. */
  memberMet(resource, path) {
    const members = this.membersOf(resource);
    const meeting = ({ hop, departure }) =>
      members.find((member) => member.hop === hop && member.first <= departure && departure <= member.last);
    return path.map(meeting).find(Boolean);
  }

  /** For whom a personalised resource is, or "" for a slot. */
  whoseOf(resource) {
    const trains = [...new Set(this.membersOf(resource).map(({ train }) => train.name))];
    return trains.length <= 3 ? trains.join(" + ") : `group of ${trains.length} trains`;
  }

  /**
   * Such as "departure from Jinan West, 08:03–08:05, down", as `dynamics.describe` has it. A personalised price lies
   * elsewhere for each of its trains, so given a `path` it is named by where that meets it.
   */
  nameOf(resource, path = []) {
    const { plan, resources } = this;
    const met = this.memberMet(resource, path);
    if (met) return `${this.whoseOf(resource)}: ${plan.hopName(met.hop)}, leaving ${plan.during(met.first, met.last)}`;
    const whose = this.whoseOf(resource);
    const times = plan.during(resources.start[resource], resources.end[resource]);
    const [neighbour, track] = [plan.stations[resources.neighbour[resource]], resources.running_track[resource]];
    const side = this.kindOf(resource).name === "arrival" ? "from" : "towards";
    const way = neighbour ? `${side} ${neighbour}` : this.directionOf(resource);
    const place = `${whose ? `${whose} at` : this.kindOf(resource).words} ${plan.stations[resources.station[resource]]}`;
    return [place, times, way !== "both" && way, track > 1 && `track ${track}`].filter(Boolean).join(", ");
  }

  /** What a resource is known by in every reel. */
  keyOf(resource) {
    const windows = this.membersOf(resource).map(({ hop, first, last }) => [hop, first, last]);
    const { start, share } = this.resources;
    return { start: start[resource], name: this.nameOf(resource), rest: `${share[resource]} ${windows}` };
  }

  /** The resource that has a key, if it has a price or too many bids in this round. */
  find(key) {
    const alike = [...this.price.keys()].filter((resource) => this.resources.start[resource] === key.start);
    return alike.find((resource) => JSON.stringify(this.keyOf(resource)) === JSON.stringify(key));
  }
}
