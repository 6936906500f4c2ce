// The tabs. Each mode builds its panel, and returns the function that draws it.

const board = new Board(JSON.parse(document.getElementById("data").textContent));

function readCase(board, panel) {
  const resources = board.resources.map(({ capacity }, r) => html("li", {}, resourceName(board, r), ` (room\u00a0for\u00a0${capacity})`));
  fill(panel, document.getElementById("lesson").content.cloneNode(true), html("h2", {}, "What can have a price"), html("ul", { class: "prices" }, resources.length ? resources : html("li", {}, "Nothing: no two trains can want the same room.")));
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
  draw = MODES[tab.dataset.mode](board, panel);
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
select(tabs[0]);
