// A student's phone: join, bid, and see what came of it.

const page = document.getElementById("page");
const SHARES = [1.5, 1.25, 1, 0.9, 0.8, 0.7, 0.5, 0.3, 0.1];
const OUT_OF_REACH = 1000; // times the best benefit: a design asks so much for room that is taken
let share = 1, latest;

function askName() {
  const input = html("input", { class: "name", maxlength: 24, required: true, autocomplete: "off" });
  async function onsubmit(event) {
    event.preventDefault();
    if (await send("join", { name: input.value })) location.reload();
  }
  fill(page, html("form", { onsubmit }, html("label", {}, "Your name, as the class will see it", input), html("button", { class: "main" }, "Join")));
}

const bid = (options) => send("bid", { round: latest.round, options, share });
const optionNumber = (options, place) => (place === options.length - 1 ? OUT : place);

function optionList(scene, { index, options, tapped }, isOpen) {
  const name = scene.trains[index].name;
  const tooDear = OUT_OF_REACH * Math.max(...options.map(({ benefit }) => benefit));
  const choice = ({ label, benefit, cost, isBest }, place) => {
    const option = optionNumber(options, place);
    const words = (label || "stay out").split(/(?<=,) /).map((piece) => [html("span", { class: piece.length < 13 && "whole" }, piece), " "]);
    const star = isBest && html("small", { role: "img", "aria-label": "leaves most" }, "★ ");
    const sums = cost > tooDear ? [money(benefit), "taken", ""] : [money(benefit), money(cost), [star, strong(money(benefit - cost))]];
    const state = { class: "choice", disabled: !isOpen, "aria-pressed": `${tapped?.option === option}` };
    return button([words, ...sums].map((cell) => html("span", {}, cell)), () => bid({ [name]: option }), state);
  };
  const headings = ["worth", "− price", "= surplus"].map((text) => html("small", {}, text));
  return [html("div", { class: "choice" }, trainName(scene, index), headings), options.map(choice)];
}

function choices(names, trains, isOpen) {
  const asked = trains.filter(({ options }) => options);
  if (!asked.length) return undefined;
  const best = asked.map(({ index, options }) => [names[index].name, optionNumber(options, options.findIndex(({ isBest }) => isBest))]);
  const shares = SHARES.map((value) => html("option", { value, selected: value === share }, `${Math.round(100 * value)}%`));
  const select = html("select", { onchange: () => (share = +select.value) }, shares);
  return [
    html("p", {}, html("label", {}, "Declare ", select, " of the worth, and tap a path. ★ leaves you most.")),
    asked.length > 1 && html("p", {}, button("Bid what leaves most, for all", () => bid(Object.fromEntries(best)), { disabled: !isOpen })),
    asked.map((train) => optionList({ trains: names }, train, isOpen)),
  ];
}

function outcome({ benefit, charge, earned, byTruth, missed }) {
  const rows = [["Your timetable is worth", money(benefit)], ["You pay", money(charge)], [strong("You keep"), strong(money(earned))]];
  return [
    table(["", ""], [...rows, ["The truth would have left you", money(byTruth)]]),
    missed > 0 && html("p", {}, `You were late in ${missed} round${missed > 1 ? "s" : ""}, so a truthful bidder answered for you.`),
  ];
}

function market(scene, trains, isOver) {
  const proxy = ({ index, keepsToOwnBids }) => [trainName(scene, index), keepsToOwnBids ? " keeps to the bids that you made. " : " bids what leaves most. "];
  return [
    html("h2", {}, isOver ? "The timetable" : "The last round's bids"),
    sceneDiagram(scene, page.clientWidth),
    html("p", {}, bidsInWords(scene, scene.bids)),
    conflictsInWords(scene),
    scenePrices(scene),
    !isOver && html("p", { class: "aside" }, "Your bids bind. When you aren't asked, your proxy for ", trains.map(proxy)),
  ];
}

const timer = countdown();
const words = html("span", { "aria-live": "polite" });
const parts = {
  seat: part((student, seat, number) => html("p", {}, strong(student), ", you bid for ", strong(seat), ` at table ${number}.`)),
  choices: part(choices),
  outcome: part((sums) => sums && outcome(sums)),
  market: part((scene, trains, isOver, round) => round > 1 && market(scene, trains, isOver)),
};

follow((screen) => {
  if (!screen.student) return askName(), false;
  const { scene, state, round } = screen;
  if (!latest) {
    share = screen.trains.find(({ tapped }) => tapped)?.tapped.share ?? 1;
    fill(page, parts.seat.node, html("p", { class: "status" }, timer.node, words), parts.choices.node, parts.outcome.node, parts.market.node);
  }
  latest = screen;
  const isAwaited = state === "bidding" && screen.awaited.includes(screen.student);
  fill(words, state !== "over" && strong(`Round ${round}. `), isAwaited ? "Your bid, please." : stateInWords(screen));
  timer.set(screen.seconds);
  parts.seat.show(screen.student, screen.seat, screen.table);
  parts.choices.show(scene.trains.map(({ name }) => ({ name })), screen.trains, state === "bidding");
  parts.outcome.show(screen.outcome);
  parts.market.show(scene, screen.trains.map(({ index, keepsToOwnBids }) => ({ index, keepsToOwnBids })), state === "over", round);
});
