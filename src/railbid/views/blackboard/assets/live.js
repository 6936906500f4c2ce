// What a class's phones and its projector share: following the server, and showing a table's scene.

const pause = (seconds) => new Promise((resume) => setTimeout(resume, 1000 * seconds));
const AWAY = "The lecturer's computer can't be reached. Trying again. Your seat is kept.";

function tellTrouble(text) {
  fill(document.getElementById("trouble"), text).hidden = !text;
}

/** Post a message, and say why if it is refused. Resolves to whether it was taken. */
async function send(path, message) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(message) };
  const response = await fetch(`${location.pathname}/${path}`, request).catch(() => undefined);
  const cause = response?.ok ? "" : response ? await response.text() : "That didn't arrive. Try again.";
  tellTrouble(cause);
  setTimeout(() => document.getElementById("trouble").textContent === cause && tellTrouble(""), 5000);
  return !cause;
}

/** Call `show` with each new screen, until it returns false. Returns a function that asks again at once. */
function follow(show, query = () => ({})) {
  let seen = "", stopper, isStale = false;
  (async () => {
    for (let isAway = false; ; await pause(isAway ? 1 : 0.15)) {
      const asked = new URLSearchParams({ ...query(), seen: isStale || isAway ? "" : seen });
      [stopper, isStale] = [new AbortController(), false];
      const giveUp = setTimeout(() => stopper.abort(), 30_000); // a phone that has slept may never hear of a lost connection
      let screen, cause = AWAY;
      try {
        const response = await fetch(`${location.pathname}/screen?${asked}`, { signal: stopper.signal });
        if (response.ok) screen = await response.json();
        else cause = await response.text();
      } catch {
        if (isStale) continue;
      } finally {
        clearTimeout(giveUp);
      }
      if (!screen || isAway) tellTrouble(screen ? "" : cause);
      isAway = !screen;
      if (screen && show(screen) === false) return;
      seen = screen?.version;
    }
  })();
  const again = () => ((isStale = true), stopper.abort());
  document.addEventListener("visibilitychange", again);
  return again;
}

/** A part of the page that is drawn again only when its data changes, so that no tap or typed text is lost. */
function part(draw, attributes = {}) {
  const node = html("div", attributes);
  let drawn;
  function show(...data) {
    if (drawn !== (drawn = JSON.stringify([data, innerWidth]))) fill(node, draw(...data));
  }
  return { node, show };
}

/** The seconds that a round has left. `set(null)` clears it. */
function countdown() {
  const node = html("span", { class: "countdown" });
  let end = null;
  const draw = () => fill(node, end !== null && `${Math.max(Math.ceil((end - performance.now()) / 1000), 0)} s`);
  setInterval(draw, 250);
  return { node, set: (seconds) => ((end = seconds === null ? null : performance.now() + 1000 * seconds), draw()) };
}

/** A scene in the shapes that the blackboard's components take. A resource stands at its number. */
function staged({ stations, trains, bids, resources }) {
  const [board, round] = [{ data: { stations }, trains, resources: [] }, { bids, prices: [], excess: [], demand: [] }];
  for (const resource of resources) {
    const { number, price, excess, capacity } = resource;
    board.resources[number] = resource;
    [round.prices[number], round.excess[number], round.demand[number]] = [price, excess ?? 0, excess + capacity];
  }
  return [board, round];
}

const sceneDiagram = (scene, width) => drawDiagram(...staged(scene), Math.max(width, 280));

function conflictsInWords(scene) {
  const pairs = scene.conflicts.map((pair, i) => [i > 0 && "; ", listed(pair.map((t) => trainName(scene, t)))]);
  return pairs.length > 0 && html("p", {}, html("span", { class: "over" }, "In conflict: "), pairs);
}

/** Each price, with the demand that it met in the last round. `amount` may put a box in a price's place. */
function scenePrices(scene, amount = ({ price }) => strong(money(price))) {
  const [board, round] = staged(scene);
  const item = (resource) => {
    const [r, met] = [resource.number, resource.excess !== null];
    const price = html("span", {}, met && `${money(resource.was)} → `, amount(resource));
    return html("li", {}, html("span", {}, resourceName(board, r)), html("span", { class: "sums" }, met && demandOf(board, round, r), price));
  };
  return html("ul", { class: "prices" }, scene.resources.map(item));
}

/** Where a table stands, in a few words. */
function stateInWords({ state, awaited, fault }) {
  const words = {
    failed: fault,
    over: "The auction is over.",
    paused: "Waiting for the lecturer.",
    pricing: "The lecturer is setting the prices.",
    bidding: ["Waiting for ", listed(awaited), "."],
    proxies: "The proxies are bidding.",
  };
  return words[state];
}
