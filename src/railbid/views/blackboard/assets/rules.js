// The auctioneer and four price rules, as in auction/rules. The tests hold them to Python's figures, round for round.

const REVIEW_EVERY = 10;
const IDLE_ROUNDS = 15;
const MEMORY = 20; // rounds, of the average demand
const LEAST_EXCESS = 0.05; // of that average, for a link to open

/**
 * Holds rounds. A resource opens when bids first overuse it, and closes after lying idle; a rule sees only open ones.
 * While `linksWait`, as in a run, a link opens only at a review that finds it overused on average.
 */
class Auctioneer {
  constructor(board, ruleName, stepSize = 1, linksWait = true) {
    this.board = board;
    this.linksWait = linksWait;
    this.rule = RULES[ruleName].make(board.data.tick, stepSize, board);
    this.prices = board.noPrices();
    this.rounds = [];
    this.open = new Map(); // what is remembered of each open resource
  }

  /** Hold a round, with truthful bids unless they are given, and return its record. */
  step(bids) {
    const round = { ...this.board.round(this.prices, bids), number: this.rounds.length + 1 };
    const waits = (r) => this.linksWait && this.board.resources[r].link;
    const overused = range(round.excess.length).filter((r) => round.excess[r] > 0 && !this.open.has(r));
    Object.assign(round, { waiting: overused.filter(waits), nextReview: REVIEW_EVERY * Math.ceil(round.number / REVIEW_EVERY) });
    this.openAll(overused.filter((r) => !waits(r)));
    Object.assign(round, this.rule(round, this.open));
    this.prices = round.next = round.prices.map((_, r) => Math.max(round.moves.get(r)?.to ?? 0, 0));
    for (const [r, memory] of this.open) {
      memory.idle = round.next[r] === 0 && round.excess[r] <= 0 ? memory.idle + 1 : 0;
      if (round.number % REVIEW_EVERY === 0 && memory.idle > IDLE_ROUNDS) this.open.delete(r);
    }
    this.rounds.push(round);
    if (round.number % REVIEW_EVERY === 0) {
      const closed = range(round.excess.length).filter((r) => waits(r) && !this.open.has(r));
      this.openAll(closed.filter((r) => (round.mixture?.[r] ?? this.averageDemand(r)) > 1 + LEAST_EXCESS));
    }
    return round;
  }

  openAll(resources) {
    for (const r of resources) this.open.set(r, { velocity: 0, centre: 0, idle: 0 });
  }

  /** Over the rounds so far, of which the later weigh more. */
  averageDemand(r) {
    const weights = this.rounds.map(({ number }) => (1 - 1 / MEMORY) ** -number);
    return sum(this.rounds.map(({ demand }, index) => weights[index] * demand[r])) / sum(weights);
  }
}

/** A rule of the form: price + step × (momentum × the last velocity + excess demand). */
function alongExcess(stepOf, momentum = 0) {
  return (round, open) => {
    const [step, moves] = [stepOf(round), new Map()];
    for (const [r, memory] of open) {
      const carried = memory.velocity;
      memory.velocity = momentum * carried + round.excess[r];
      moves.set(r, { carried, to: round.prices[r] + step * memory.velocity });
    }
    return { step, momentum, moves };
  };
}

function plainSubgradient(tick, stepSize) {
  const first = stepSize * 2 ** Math.round(Math.log2(tick / 2));
  return alongExcess(({ number }) => first / 2 ** (32 - Math.clz32((number - 1) >> 3)));
}

function withMomentum(tick, stepSize) {
  let [lowest, setbacks] = [Infinity, 0];
  return alongExcess(({ dual }) => {
    setbacks += dual >= lowest;
    lowest = Math.min(lowest, dual);
    return (stepSize * 0.2 * tick) / (1 + setbacks / 20);
  }, 0.9);
}

function bundle(tick, stepSize, board) {
  const cuts = new Cuts(board);
  let [lowest, gain, atCentre, foretold] = [Infinity, 1, 0, 0];
  return (round, open) => {
    if (round.number > 10 && atCentre - foretold > 1e-12 * atCentre) {
      // The step grows while the cuts foretell the dual value well, and shrinks when they mislead.
      const achieved = (atCentre - round.dual) / (atCentre - foretold);
      gain = Math.min(gain * (achieved > 0.5 && round.dual < lowest ? 1.5 : achieved < -1 ? 0.9 : 1), 1000);
    }
    const drift = round.dual < lowest ? 1 : 0.3;
    lowest = Math.min(lowest, round.dual);
    for (const [r, memory] of open) memory.centre += drift * (round.prices[r] - memory.centre);
    cuts.add(round);
    const [step, known] = [stepSize * gain * tick, cuts.known()];
    const centre = round.prices.map((_, r) => open.get(r)?.centre ?? 0);
    const next = cuts.solve(centre, centre.map((price) => step * Math.max(price / (4 * tick), 1)), open);
    [atCentre, foretold] = [board.dual(centre, known), board.dual(next, known)];
    return { step, known, mixture: cuts.demand(), moves: new Map([...open.keys()].map((r) => [r, { centre: centre[r], to: next[r] }])) };
  };
}

const RULES = {
  "plain-subgradient": {
    title: "Plain subgradient",
    make: plainSubgradient,
    says: "Each price moves by step × excess demand. The step halves after rounds 8 and 16.",
  },
  subgradient: {
    title: "With momentum",
    make: withMomentum,
    says: "The velocity is 0.9 × the last one + excess demand, so a price can move against the bids.",
  },
  constant: {
    title: "Constant step",
    make: (tick, stepSize) => alongExcess(() => stepSize * tick),
    says: "Each price moves by step × excess demand, and the step never shrinks.",
  },
  bundle: {
    title: "Bundle",
    make: bundle,
    says: "Each past bid is a cut under the dual function. Prices go to the lowest point of the cuts near a centre.",
  },
};
