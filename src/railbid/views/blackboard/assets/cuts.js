// The bundle rule's memory of bids and its quadratic programme, as in auction/rules/cuts.py.

const MOST_SWEEPS = 100;
const PATIENCE = 5; // rounds for which a cut without weight is kept

/** Each train spreads a weight of 1 over its past bids. Prices are centre + step × (weighted demand − capacity). */
class Cuts {
  constructor(board) {
    this.board = board;
    const vacant = () => ({ option: OUT, weight: 0, bidIn: 0 });
    this.table = board.trains.map((train) => [vacant(), ...train.options.map(vacant)]);
  }

  add({ bids, number }) {
    this.table.forEach((cuts, t) => {
      cuts[0].bidIn = number; // staying out is always known
      const known = cuts.find((cut) => cut.bidIn && cut.option === bids[t]);
      for (const cut of cuts) if (cut !== known && !cut.weight && cut.bidIn < number - PATIENCE) cut.bidIn = 0;
      const cut = Object.assign(known ?? cuts.find(({ bidIn }) => !bidIn), { option: bids[t], bidIn: number });
      if (!cuts.some(({ weight }) => weight)) cut.weight = 1;
    });
  }

  /** The options that are remembered of each train. */
  known() {
    return this.table.map((cuts) => cuts.filter((cut) => cut.bidIn).map((cut) => cut.option));
  }

  /** For each resource, the weight of the cuts that use it. */
  demand() {
    const demand = this.board.noPrices();
    this.table.forEach((cuts, t) => cuts.forEach(({ option, weight }) => this.board.uses(t, option).forEach((r) => (demand[r] += weight))));
    return demand;
  }

  /** The next prices. `centre` and `steps` are by resource, and only the `open` ones count. */
  solve(centre, steps, open) {
    const { board } = this;
    const pressure = board.resources.map(({ capacity }, r) => centre[r] - steps[r] * capacity);
    const trains = this.table.map((cuts) => cuts.filter((cut) => cut.bidIn));
    trains.forEach((cuts, t) => {
      for (const cut of cuts) {
        cut.value = board.benefit(t, cut.option);
        cut.uses = board.uses(t, cut.option).filter((r) => open.has(r));
        cut.uses.forEach((r) => (pressure[r] += steps[r] * cut.weight));
      }
    });
    const surplus = (cut) => cut.value - sum(cut.uses.map((r) => Math.max(pressure[r], 0)));
    const improve = (cuts) => {
      const weighty = cuts.filter((cut) => cut.weight > 0);
      const best = cuts.reduce((most, cut) => (surplus(cut) > surplus(most) ? cut : most));
      const worst = weighty.reduce((least, cut) => (surplus(cut) < surplus(least) ? cut : least));
      const advantage = surplus(best) - surplus(worst);
      return advantage > 0 ? shiftWeight(worst, best, advantage, steps, pressure) : 0;
    };
    for (let sweep = 0; sweep < MOST_SWEEPS && sum(trains.map(improve)) >= 1e-14; sweep++);
    return pressure.map((price) => Math.max(price, 0));
  }
}

/** Move weight to the better cut until the prices that this causes take its advantage away. Returns how much. */
function shiftWeight(giver, taker, advantage, steps, pressure) {
  const only = (cut, other, sign) => cut.uses.filter((r) => !other.uses.includes(r)).map((r) => [r, sign]);
  const differing = [...only(taker, giver, 1), ...only(giver, taker, -1)];
  const slope = sum(differing.map(([r]) => (pressure[r] > 0 ? steps[r] : 0)));
  let amount = slope ? Math.min(giver.weight, advantage / slope) : giver.weight;
  const rise = ([r, sign]) => sign * (Math.max(pressure[r] + sign * steps[r] * amount, 0) - Math.max(pressure[r], 0));
  const lost = sum(differing.map(rise));
  if (lost > 1.000001 * advantage) amount *= advantage / lost; // free resources became priced on the way
  for (const [r, sign] of differing) pressure[r] += sign * steps[r] * amount;
  giver.weight -= amount;
  taker.weight += amount;
  return amount;
}
