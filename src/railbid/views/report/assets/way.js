// The way along which the diagram is drawn, as in drawing/way.py. A *walk* is a list of [section, direction], and a
// *line* a list of [minute, km] that keeps one direction.

const [DOWN, UP, BOTH] = [0, 1, 2];

class Way {
  constructor(plan, walk, direction) {
    Object.assign(this, { plan, walk, direction, ends: new Map(), pools: new Map(), posts: [] });
    const usual = mean(walk.map(([section]) => plan.sections[section].km)) || 4;
    let km = plan.kms[plan.sections[walk[0][0]].ends[walk[0][1]]];
    for (const [section, along] of walk) {
      if (this.ends.has(section)) continue;
      const [station, to] = [along, 1 - along].map((end) => plan.sections[section].ends[end]);
      if (this.posts.at(-1)?.station !== station)
        this.posts.push({ station, km: (km += this.posts.length && usual / 2) });
      const kms = [km, (km += plan.sections[section].km || usual / 4)];
      const sides = [...{ down: [along], up: [1 - along], both: [DOWN, UP] }[direction], BOTH];
      this.posts.push({ station: to, km });
      this.ends.set(section, { kms: along ? kms.toReversed() : kms, sides });
      for (const side of sides) this.pools.set(`${station} ${side}`, kms[0]).set(`${to} ${side}`, km);
    }
    const top = this.posts[0].km;
    this.span = [top - 0.04 * (km - top), km + 0.04 * (km - top)];
  }

  shows = (section, direction) => this.ends.get(section)?.sides.includes(direction) ?? false;

  /** The km of a row of a table of places, or NaN if the diagram doesn't show it. */
  km({ station, section, direction, share }, row) {
    if (section[row] < 0) return this.pools.get(`${station[row]} ${direction[row]}`) ?? NaN;
    if (!this.shows(section[row], direction[row])) return NaN;
    const [first, last] = this.ends.get(section[row]).kms;
    return share[row] === 1 ? last : first + share[row] * (last - first);
  }

  /** The `lines` of all a train's runs, and the `junctions` at which they join or leave. `times` begin at a call. */
  runs(train, times, firstCall = 0) {
    const calls = train.calls.slice(firstCall, firstCall + times.length / 2);
    const [lines, junctions] = [[], []];
    let reached = null; // the km at which the last line ends, if the next may go on from it
    calls.forEach(({ station, section, direction, stops }, number) => {
      const [arrival, departure, nextArrival, nextDeparture] = times.slice(2 * number, 2 * number + 4);
      const [onWay, comesByWay] = [section, calls[number - 1]?.section].map((each) => this.ends.has(each));
      const km = onWay || comesByWay ? undefined : this.pools.get(`${station} ${BOTH}`);
      if (stops && km !== undefined) {
        lines.push(segment(arrival, km, departure, km));
        junctions.push([arrival, km]);
      } else if (!onWay && reached !== null) junctions.push([departure, reached]);
      if (nextArrival === undefined || !this.shows(section, direction)) return void (reached = null);
      const [enters, leaves] = [direction, 1 - direction].map((end) => this.ends.get(section).kms[end]);
      if (enters !== reached || section === calls[number - 1].section) {
        lines.push([[reached === enters ? departure : arrival, enters]]);
        if (number && !comesByWay) junctions.push([arrival, enters]);
      }
      lines.at(-1).push([departure, enters], [nextArrival, leaves], [nextDeparture, leaves]);
      reached = leaves;
    });
    const shifts = lines.length ? this.plan.repeats(train, [times[0], times.at(-1)]) : [];
    const shifted = (points, shift) => (shift ? points.map(([minute, km]) => [minute + shift, km]) : points);
    return {
      lines: shifts.flatMap((shift) => lines.map((line) => shifted(line, shift))),
      junctions: shifts.flatMap((shift) => shifted(junctions, shift)),
    };
  }

  /** The lines of a hop that leaves at a step. */
  hopLines(hop, departure) {
    const { plan } = this;
    const { lines } = this.runs(plan.trainOf(hop), plan.timesOf([{ hop, departure }]), plan.hops.call[hop]);
    return lines.filter((line) => line.length > 2);
  }
}

/** The shortest walk between two stations, by Dijkstra's search. It is empty if there is none. */
function walkBetween(plan, start, end) {
  const [reached, open] = [new Map([[start, { km: 0, walk: [] }]]), new Set([start])];
  while (open.size) {
    const here = [...open].reduce((one, other) => (reached.get(other).km < reached.get(one).km ? other : one));
    if (here === end) return reached.get(end).walk;
    open.delete(here);
    for (const [section, direction] of plan.leaving[here]) {
      const [to, km] = [plan.sections[section].ends[1 - direction], reached.get(here).km + plan.sections[section].km];
      if (km >= reached.get(to)?.km) continue;
      reached.set(to, { km, walk: [...reached.get(here).walk, [section, direction]] });
      open.add(to);
    }
  }
  return [];
}

const walkOf = (train) => train.calls.slice(0, -1).map(({ section, direction }) => [section, direction]);

/** The walk that the reader chose, by {train}, {line} or {from, to}. Names hold for every plan, and numbers don't. */
function walkAlong(plan, { train, line, from, to }) {
  if (plan.named.has(train)) return walkOf(plan.named.get(train));
  const ends = [from, to].map((name) => plan.stations.indexOf(name));
  return new Map(plan.lines).get(line) ?? (ends.includes(-1) ? [] : walkBetween(plan, ...ends));
}

function wayOf(plan) {
  const walk = walkAlong(plan, state.along);
  return new Way(plan, walk.length ? walk : plan.mainWalk, state.direction);
}

/** Draw the diagram along another way, if there is one. */
function drawAlong(along) {
  const found = walkAlong(shown.frame.plan, along).length > 0;
  if (found) state.along = along;
  redraw();
  if (!found && along.from !== along.to)
    byId("figures").textContent = `No track leads from ${along.from} to ${along.to}.`;
}

/** On a network, make sure that the diagram has a section: by a named line, a train's way, or itself alone. */
function bringOntoWay(section) {
  const { plan } = shown.frame;
  if (shown.way.ends.has(section)) return;
  const has = (walk) => walk.some(([each]) => each === section);
  const [from, to] = plan.sections[section].ends.map((station) => plan.stations[station]);
  const [line] = plan.lines.find(([, walk]) => has(walk)) ?? [];
  drawAlong(line ? { line } : { train: plan.trains.find((train) => has(walkOf(train)))?.name, from, to });
}

/** Let the menus say which way is drawn. */
function showWay({ plan, posts }) {
  const { train, line } = state.along;
  byId("along").value = train ? `train ${train}` : line ? `line ${line}` : "";
  [byId("from").value, byId("to").value] = [posts[0], posts.at(-1)].map(({ station }) => plan.stations[station]);
}

function startWays() {
  if (!byId("along")) return;
  byId("along").addEventListener("change", ({ target }) => {
    const [, kind, name] = target.value.match(/^(\w+) (.*)$/s);
    drawAlong({ [kind]: name });
  });
  for (const id of ["from", "to"])
    byId(id).addEventListener("change", () => {
      const [from, to, { posts, plan }] = [byId("from").value, byId("to").value, shown.way];
      const [first, last] = [posts[0], posts.at(-1)].map(({ station }) => plan.stations[station]);
      drawAlong(from === to ? { from: last, to: first } : { from, to }); // the other end turns the way round
    });
  for (const id of ["map-measure", "map-near"]) byId(id).addEventListener("change", () => redraw());
  byId("pictures").addEventListener("change", ({ target }) => {
    byId("picture").className = target.value;
    redraw({ panel: false });
  });
}
