// The tabs. Each mode builds its panel from the student's work, and returns the function that draws it.

const board = new Board(JSON.parse(DATA));
const work = keptWork(board, {
  tab: 0,
  prices: [], // as the auctioneer, with the lowest dual value so far as `record`
  ...{ you: board.trains.length - 1, factor: 1, bids: [], closed: false }, // as a train
  ...{ rule: "plain-subgradient", stepSize: 1, round: 1 },
});

/** The half of the page that all tabs share. `chosen` is the word for the marked options, and `human` a train yet to bid. */
function showMarket(board, round, { chosen = "bid", known, human } = {}) {
  const part = (id) => document.getElementById(id);
  const sums = ` = best surpluses ${money(round.dual - round.rent)} + rent ${money(round.rent)}`;
  part("edited").hidden = JSON.stringify(board.edits) === JSON.stringify(new Board(board.data).edits);
  fill(part("dual"), "Dual value ", strong(money(round.dual)), html("small", {}, sums));
  fill(part("bids"), bidsInWords(board, round.bids, human));
  fill(part("diagram"), drawDiagram(board, round, part("diagram").clientWidth), unpricedClash(board, round));
  fill(part("options"), board.trains.map((_, t) => optionTable(board, round, t, { chosen: t === human ? undefined : chosen, known: known?.[t] })));
}

function readCase(board, panel) {
  const lesson = document.getElementById("lesson").content.cloneNode(true);
  const figure = (_, times = 1, name, term) => money(times * board.values[board.trains.findIndex((train) => train.name === name)][term]);
  for (const story of lesson.querySelectorAll(".story")) fill(story, story.textContent.replace(/\{(?:(\d+) × )?(\w+)'s (\w+)\}/g, figure));
  const changes = board.trains.flatMap((train, t) =>
    ["benefit", "penalty"].filter((term) => train[term] !== board.values[t][term]).map((term) => `${train.name}'s ${term} is now ${money(board.values[t][term])}`),
  );
  if (changes.length) lesson.querySelector("h2").before(html("p", { class: "status" }, listed(changes), ". The lists below were written before that change."));
  const resources = board.resources.map(({ capacity }, r) => html("li", {}, resourceName(board, r), ` (room\u00a0for\u00a0${capacity})`));
  fill(panel, lesson, html("h2", {}, "What can have a price"), html("ul", { class: "prices" }, resources.length ? resources : html("li", {}, "Nothing: no two trains can want the same room.")));
  return () => showMarket(board, board.round(board.noPrices()));
}

const MODES = { case: readCase, auctioneer: playAuctioneer, train: playTrain, rule: playRule, editor: playEditor };
const tabs = [...document.querySelectorAll("[role=tab]")];
let draw;

function select(tab) {
  for (const other of tabs) {
    other.setAttribute("aria-selected", other === tab);
    other.tabIndex = other === tab ? 0 : -1;
  }
  const panel = document.getElementById("panel");
  panel.setAttribute("aria-labelledby", tab.id);
  work.tab = tabs.indexOf(tab);
  draw = MODES[tab.dataset.mode](board, panel, work);
  draw();
}

tabs.forEach((tab, index) => {
  tab.addEventListener("click", () => tab.tabIndex && select(tab));
  tab.addEventListener("keydown", (event) => {
    const to = { ArrowRight: index + 1, ArrowLeft: index - 1, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    tabs.at(to % tabs.length).focus();
    select(document.activeElement);
  });
});

// A phone's toolbar changes the height while one scrolls, and that needs no new drawing.
let width = innerWidth;
addEventListener("resize", () => width !== (width = innerWidth) && draw());
select(tabs[work.tab]);
