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

  /** What can be edited, as plain data. */
  get edits() {
    return { values: this.values.map((own) => ({ ...own })), personalised: this.personalised };
  }

  /** Take these edits. Without any, go back to those that the page came with. */
  restore({ values = this.trains, personalised = false } = this.data.edits ?? {}) {
    this.values = values.map(({ benefit, penalty }) => ({ benefit, penalty }));
    this.personalised = personalised;
  }

  /** The same trains, with personalised prices on or off. */
  withPersonalised(personalised) {
    return new Board({ ...this.data, edits: { ...this.edits, personalised } });
  }

  /** Amounts that differ by no more than this are equal. It covers the computer's rounding, and nothing else. */
  get tolerance() {
    return Math.max(ROUNDING, 1e-12 * sum(this.values.map(({ benefit }) => Math.abs(benefit))));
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

  /** The options, staying out among them, that leave the train most. Two or more are a tie. */
  bestOptions(t, prices) {
    const enough = this.surplus(t, this.bestBid(t, prices), prices) - this.tolerance;
    return [...this.trains[t].options.keys(), OUT].filter((option) => this.surplus(t, option, prices) >= enough);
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

  /** Whether a round's bids can all run together. */
  fits({ bids, excess }) {
    return excess.every((more) => more <= 0) && !bids.some((option, t) => this.clashes(t, option, bids));
  }

  /** The resources that have a price, and room that nobody bids for. */
  unsold({ prices, excess }) {
    return range(prices.length).filter((r) => excess[r] < 0 && prices[r] >= ROUNDING);
  }

  /** Whether a round's bids fit and leave no priced room unsold, so that no price has cause to move. */
  isEquilibrium(round) {
    return this.fits(round) && !this.unsold(round).length;
  }

  /** What truthful trains would offer: for each train, a map from its options to their values. */
  trueOffers() {
    return this.trains.map((train, t) => new Map(train.preference.map((option) => [option, this.benefit(t, option)])));
  }
}
