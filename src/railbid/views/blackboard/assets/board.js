// The market on the blackboard: trains with listed options, and the resources that those use. It knows no railway rule.

const OUT = -1; // the bid of a train that stays out
const ROUNDING = 1e-9;

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const range = (count) => Array.from({ length: count }, (_, index) => index);

class Board {
  constructor(data) {
    this.data = data;
    this.trains = data.trains;
    this.restore();
  }

  /** Undo the student's edits. */
  restore() {
    this.values = this.trains.map(({ benefit, penalty }) => ({ benefit, penalty }));
    this.personalised = false;
  }

  get edited() {
    const changed = (train, t) => ["benefit", "penalty"].some((term) => train[term] !== this.values[t][term]);
    return this.personalised || this.trains.some(changed);
  }

  /** Those that can have a price. The personalised ones come last, so switching them off renumbers nothing. */
  get resources() {
    return this.data.resources.filter((resource) => this.personalised || !resource.personalised);
  }

  noPrices() {
    return this.resources.map(() => 0);
  }

  uses(t, option) {
    if (option === OUT) return [];
    return this.trains[t].options[option].uses.filter((r) => this.personalised || !this.data.resources[r].personalised);
  }

  benefit(t, option) {
    if (option === OUT) return 0;
    const train = this.trains[t];
    const { benefit, minutesOff } = train.options[option];
    return benefit + (this.values[t].benefit - train.benefit) - (this.values[t].penalty - train.penalty) * minutesOff;
  }

  cost(t, option, prices) {
    return sum(this.uses(t, option).map((r) => prices[r]));
  }

  surplus(t, option, prices) {
    return this.uses(t, option).reduce((left, r) => left - prices[r], this.benefit(t, option));
  }

  /** The truthful bid. Among equals the train's order of preference decides, and at a surplus of 0 it stays out. */
  bestBid(t, prices) {
    const better = (best, option) => (this.surplus(t, option, prices) > this.surplus(t, best, prices) ? option : best);
    return this.trains[t].preference.reduce(better, OUT);
  }

  rent(prices) {
    return sum(this.resources.map((resource, r) => resource.capacity * prices[r]));
  }

  /** The dual function. With `known`, each train's list of options, it is the model that those options give. */
  dual(prices, known = this.trains.map((train) => train.preference)) {
    const best = (options, t) => Math.max(0, ...options.map((option) => this.surplus(t, option, prices)));
    return sum(known.map(best)) + this.rent(prices);
  }

  /** What these prices bring about. The bids are truthful unless they are given. */
  round(prices, bids = this.trains.map((_, t) => this.bestBid(t, prices))) {
    const demand = this.noPrices();
    bids.forEach((option, t) => this.uses(t, option).forEach((r) => demand[r]++));
    const excess = this.resources.map((resource, r) => demand[r] - resource.capacity);
    return { prices, bids, demand, excess, rent: this.rent(prices), dual: this.dual(prices) };
  }

  /** Whether the option clashes with one of the bids of the trains before it. */
  clashes(t, option, bids) {
    return option !== OUT && this.trains[t].options[option].clashes.some(([other, its]) => bids[other] === its);
  }

  /** Whether a round's bids are a timetable and use up all priced room, so that no price has cause to move. */
  isEquilibrium({ prices, bids, excess }) {
    const balanced = excess.every((more, r) => more === 0 || (more < 0 && prices[r] < ROUNDING));
    return balanced && !bids.some((option, t) => this.clashes(t, option, bids));
  }

  /** What truthful trains would offer: for each train, a map from its options to their values. */
  trueOffers() {
    return this.trains.map((train, t) => new Map(train.preference.map((option) => [option, this.benefit(t, option)])));
  }
}
