// A scenario as plan.py compiled it. Its tables say what a train may do and what that uses, so no rule is known here.
// Times are steps. A *path* is a list of {hop, departure}, and `times` are minutes, two for each call.

class Plan {
  static async from(source) {
    return Object.assign(new Plan(), source, await unpack(source.packed)).indexed();
  }

  indexed() {
    const { station, section, direction, stops, wished } = this.calls;
    const hopsOf = grouped(range(0, this.hops.route.length), (hop) => this.hops.route[hop]);
    let first = 0;
    this.trains.forEach((train, number) => {
      const rows = range(first, (first += train.calls));
      Object.assign(train, {
        number,
        firstPoint: 2 * rows[0],
        hops: hopsOf.get(number) ?? [],
        calls: rows.map((row) => ({
          station: station[row],
          section: section[row],
          direction: direction[row],
          stops: stops[row],
        })),
        wished: Array.from(wished.subarray(2 * rows[0], 2 * first), this.minutes),
      });
    });
    this.requests.forEach((request, number) => {
      Object.assign(request, { number, trains: request.trains.map((train) => this.trains[train]) });
      for (const train of request.trains) train.request = request;
    });
    for (const style of this.styles) for (const train of style.trains) this.trains[train].style = style;
    this.leaving = this.stations.map(() => []); // by station: [section, direction]
    this.sections.forEach(({ ends }, number) => ends.forEach((end, way) => this.leaving[end].push([number, way])));
    const stopping = grouped(
      station.filter((_, row) => stops[row]),
      (each) => each,
    );
    this.busyness = this.stations.map((_, each) => stopping.get(each)?.length ?? 0);
    this.bends.benefit = this.bends.benefit.map((benefit) => (benefit === this.forbidden ? -Infinity : benefit));
    this.named = new Map(this.trains.map((train) => [train.name, train]));
    return this;
  }

  minutes = (steps) => (steps * this.timeStep) / 60;

  trainOf = (hop) => this.trains[this.hops.route[hop]];

  sectionName = (section) => this.sections[section].ends.map((station) => this.stations[station]).join(" – ");

  sectionNamed = (name) => this.sections.findIndex((_, section) => this.sectionName(section) === name);

  /** By how many steps each run follows the first. With a period, it is all the shifts from `low` to `high`. */
  shifts({ every, times }, low, high) {
    const runs = this.period ? range(Math.ceil(low / every), Math.floor(high / every) + 1) : range(0, times);
    return runs.map((run) => run * every);
  }

  /** The same in minutes, for the runs on the diagram. Without a train it is for what repeats with the period. */
  repeats(train, [first, last]) {
    const [low, high] = [data.span[0] - last, data.span[1] - first].map((minutes) => minutes / this.minutes(1));
    return this.shifts(train ?? { every: this.period, times: 1 }, low, high).map(this.minutes);
  }

  /** The times of a path, or of some of its hops. */
  timesOf(path) {
    const { legs } = this;
    const steps = path.flatMap(({ hop, departure }) =>
      rowsOf(legs.hop, hop).flatMap((leg) => [
        departure + legs.offset[leg],
        departure + legs.offset[leg] + legs.run[leg],
      ]),
    );
    return [steps[0], ...steps, steps.at(-1)].map(this.minutes);
  }

  /** Some steps as "08:00" or "08:00–08:02". */
  during = (first, last) => [...new Set([first, last].map((step) => clock(this.minutes(step))))].join("–");

  stationName = (train, call) => this.stations[train.calls[call].station];

  hopName(hop) {
    const { call, end_call } = this.hops;
    return [call[hop], end_call[hop]].map((end) => this.stationName(this.trainOf(hop), end)).join(" → ");
  }

  priorsOf = (hop) => range(this.hops.first_prior[hop], this.hops.end_prior[hop]);

  /** The path that has these times and running tracks, or null if the tables hold none. */
  pathWith(train, times, tracks) {
    const { hops } = this;
    const paths = new Map();
    for (const hop of train.hops) {
      const call = hops.call[hop];
      const [arrival, departure] = times.subarray(2 * call);
      if (times[2 * hops.end_call[hop]] !== departure + hops.run[hop] || tracks[call] !== hops.running_track[hop])
        continue;
      if (departure < hops.first[hop] || departure > hops.last[hop]) continue;
      const stands = departure - arrival >= hops.least_dwell[hop] && departure - arrival <= hops.most_dwell[hop];
      const before = call === 0 ? [] : stands && paths.get(this.priorsOf(hop).find((prior) => paths.has(prior)));
      if (before) paths.set(hop, [...before, { hop, departure }]);
      if (before && hops.final[hop]) return paths.get(hop);
    }
    return null;
  }

  /** What `count` departures of a hop earn, from `first` on. The benefits are straight lines between their bends. */
  benefits(hop, first, count) {
    const { cell: cells, benefit } = this.bends;
    const start = this.hops.cell[hop] + first - this.hops.first[hop];
    let bend = placeOf(cells, start);
    return Float64Array.from({ length: count }, (_, offset) => {
      const cell = start + offset;
      if (cells[bend] < cell) bend++;
      const [behind, ahead] = [benefit[bend - 1], benefit[bend]];
      if (cells[bend] === cell || behind === ahead) return ahead;
      return ahead + ((behind - ahead) * (cells[bend] - cell)) / (cells[bend] - cells[bend - 1]);
    });
  }

  benefitOf = (path) => sum(path.map(({ hop, departure }) => this.benefits(hop, departure, 1)[0]));
}
