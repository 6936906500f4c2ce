// The auctioneer and four price rules, as in auction/rules. The tests hold them to Python's figures, round for round.

const REVIEW_EVERY = 10;
const IDLE_ROUNDS = 15;

/** Holds rounds. A resource opens when bids first overuse it, and closes after lying idle; a rule sees only open ones. */
class Auctioneer {
  constructor(board, ruleName, stepSize = 1) {
    this.board = board;
    this.rule = RULES[ruleName].make(board.data.tick, stepSize, board);
    this.prices = board.noPrices();
    this.rounds = [];
    this.open = new Map(); // what is remembered of each open resource
  }

  /** Hold a round, with truthful bids unless they are given, and return its record. */
  step(bids) {
    const round = { ...this.board.round(this.prices, bids), number: this.rounds.length + 1 };
    round.excess.forEach((excess, r) => {
      if (excess > 0 && !this.open.has(r)) this.open.set(r, { velocity: 0, centre: 0, idle: 0 });
    });
    Object.assign(round, this.rule(round, this.open));
    this.prices = round.next = round.prices.map((_, r) => Math.max(round.moves.get(r)?.to ?? 0, 0));
    for (const [r, memory] of this.open) {
      memory.idle = round.next[r] === 0 && round.excess[r] <= 0 ? memory.idle + 1 : 0;
      if (round.number % REVIEW_EVERY === 0 && memory.idle > IDLE_ROUNDS) this.open.delete(r);
    }
    this.rounds.push(round);
    return round;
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
    return { step, known, moves: new Map([...open.keys()].map((r) => [r, { centre: centre[r], to: next[r] }])) };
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
