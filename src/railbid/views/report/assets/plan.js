// A scenario as plan.py compiled it. Its tables say what a train may do and what that uses, so no rule is known here.
// Times are steps. A *path* is a list of {hop, departure}, and a *line* has two points, minute and km, for each call.

class Plan {
  static async from(source) {
    return Object.assign(new Plan(), source, await unpack(source.packed)).indexed();
  }

  indexed() {
    let first = 0;
    this.trains.forEach((train, number) => {
      Object.assign(train, { number, firstPoint: first, hops: rowsOf(this.hops.train, number) });
      first += 2 * train.calls;
      train.wished = this.lineAt(train, this.calls.wished.subarray(train.firstPoint, first));
    });
    this.bends.benefit = this.bends.benefit.map((benefit) => (benefit === this.forbidden ? -Infinity : benefit));
    this.named = new Map(this.trains.map((train) => [train.name, train]));
    return this;
  }

  minutes = (steps) => (steps * this.timeStep) / 60;

  stationOf = (train, call) => train.origin + (train.direction === "down" ? call : -call);

  lineAt = (train, times) =>
    Array.from(times, (time, point) => [this.minutes(time), this.kms[this.stationOf(train, point >> 1)]]);

  /** The km at a position that is counted in stations, such as 2.5. */
  kmAt(position) {
    const behind = Math.min(Math.floor(position), this.kms.length - 2);
    return this.kms[behind] + (position - behind) * (this.kms[behind + 1] - this.kms[behind]);
  }

  hopLine(hop, departure) {
    const { hops, legs } = this;
    const times = rowsOf(legs.hop, hop).flatMap((leg) => [legs.offset[leg], legs.offset[leg] + legs.run[leg]]);
    const train = this.trains[hops.train[hop]];
    return times.map((time, point) => [
      this.minutes(departure + time),
      this.kms[this.stationOf(train, hops.call[hop] + ((point + 1) >> 1))],
    ]);
  }

  lineOf(path) {
    const points = path.flatMap(({ hop, departure }) => this.hopLine(hop, departure));
    return [points[0], ...points, points.at(-1)];
  }

  /** Some steps as "08:00" or "08:00–08:02". */
  during = (first, last) => [...new Set([first, last].map((step) => clock(this.minutes(step))))].join("–");

  stationName = (train, call) => this.stations[this.stationOf(train, call)];

  hopName(hop) {
    const { train, call, end_call } = this.hops;
    return [call[hop], end_call[hop]].map((end) => this.stationName(this.trains[train[hop]], end)).join(" → ");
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
