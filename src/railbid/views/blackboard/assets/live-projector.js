// The lecturer's page: the invitation, the controls, one table in full and all in a list, and then the debrief.

const page = document.getElementById("page");
const { link, code } = JSON.parse(document.getElementById("data").textContent);
const CLOCKS = [0, 10, 20, 30, 60, 120];
const ALL_ROUNDS = 1e9;
const ZOOM = 1.25; // of the diagrams, for the back row
let shown = 1, wantsLink = false, latest;

const order = (message) => send("order", message);
const diagram = (scene, columns) => sceneDiagram(scene, page.clientWidth / columns / ZOOM);

function controls(switches, hasBegun) {
  const change = (changes) => order({ ...latest.switches, ...changes });
  const tick = (text, checked, onchange) => html("label", {}, html("input", { type: "checkbox", checked, onchange: ({ target }) => onchange(target.checked) }), text);
  const clocks = CLOCKS.map((value) => html("option", { value, selected: value === switches.clock }, value ? `${value} s a round` : "No clock"));
  const hurry = (text, further) => button(text, () => order({ do: "close", further }), { disabled: !switches.running });
  return [
    button(switches.running ? "Pause" : hasBegun ? "Go on" : "Start", () => change({ running: !switches.running }), { class: "main" }),
    html("select", { "aria-label": "Clock", onchange: ({ target }) => change({ clock: +target.value }) }, clocks),
    [hurry("Close the round", 0), hurry("Run 10 rounds", 9), hurry("Run to the end", ALL_ROUNDS)],
    tick("Prices by hand", switches.by_hand, (by_hand) => change({ by_hand })),
    tick("Lock the room", switches.locked, (locked) => change({ locked })),
    tick("Show the link", wantsLink, (wanted) => ((wantsLink = wanted), show(latest))),
  ];
}

function invitation() {
  const isLocal = location.hostname.startsWith("127.") && html("small", {}, "Only this computer can connect. For phones, start railbid with --share.");
  return html("div", { class: "invitation" }, html("img", { src: code, alt: "The link as a QR code" }), html("p", {}, link), isLocal);
}

function stage(scene, { table: number, round, phase, state }) {
  const heading = state === "over" ? `Table ${number}: the timetable` : `Table ${number}, round ${round} (${phase}): the last bids, and the new prices`;
  const prices = {};
  const box = ({ key, number, price }) => {
    const { input, message } = numberBox(priceName(number), +price.toPrecision(6), (value) => (prices[key] = value));
    prices[key] = +price.toPrecision(6);
    return [input, message];
  };
  const post = (text, to) => button(text, () => order({ do: "post", table: to, prices }), { class: to && "main" });
  return [
    html("h2", {}, heading),
    diagram(scene, 2),
    conflictsInWords(scene),
    scenePrices(scene, state === "pricing" ? box : undefined),
    state === "pricing" && html("p", { class: "buttons" }, post("Post these prices", number), post("Post at every table that waits", null)),
  ];
}

function tableList(tables, chosen, isOver) {
  const remove = (name) => button("×", () => confirm(`Free the seat of ${name}?`) && order({ do: "remove", name }), { class: "remove", "aria-label": `Remove ${name}` });
  const row = (one) => {
    const student = ({ name, seat }) => [html("span", { class: one.state === "bidding" && one.awaited.includes(name) && "over" }, name), html("small", {}, ` ${seat}`), isOver ? " " : remove(name), " "];
    const report = one.hasReport ? html("a", { href: `/lecturer/report/${one.table}`, target: "_blank" }, "Report") : one.fault;
    const sums = [one.welfare, one.bound, one.revenue].map((value) => (value === undefined ? "" : money(value)));
    const pick = button(`Table ${one.table}`, () => ((shown = one.table), askAgain()));
    return { attributes: { class: one.table === chosen && "chosen" }, cells: [pick, one.students.map(student), ...(isOver ? [...sums, report] : [one.state === "over" ? "" : one.round, one.state !== "paused" && stateInWords(one)])] };
  };
  if (!tables.length) return html("p", {}, "Nobody has joined yet.");
  return table(["", "students", ...(isOver ? ["welfare", "bound", "revenue", ""] : ["round", ""])], tables.map(row));
}

function endings(number, { played, truthful, optimum }) {
  const ending = (title, { scene, welfare, charges }) => {
    const row = (option, t) => [trainName(scene, t), optionName(scene, t, option), charges ? money(charges[t]) : ""];
    return html("div", {}, html("h2", {}, `${title}: welfare ${money(welfare)}`), diagram(scene, 3), table(["", "leaves", charges ? "pays" : ""], scene.bids.map(row)), scenePrices(scene));
  };
  const best = isProven(optimum) ? "The optimum" : "The best known";
  return html("div", { class: "columns" }, ending(`Table ${number}`, played), ending("The truthful market", truthful), ending(best, optimum));
}

const isProven = ({ welfare, bound }) => bound <= welfare * (1 + ROUNDING);

function multipliers({ played, optimum, multipliers: resources, rent, best }) {
  const { scene } = played;
  const bound = rent + sum(best);
  const terms = best.map((surplus, t) => [trainName(scene, t), ` ${money(surplus)} + `]);
  const verdict = isProven({ welfare: optimum.welfare, bound })
    ? "That is just what the best timetable earns, so no prices could prove more."
    : `The best timetable known earns ${money(bound - optimum.welfare)} less.`;
  return [
    html("h2", {}, "The prices are Lagrange multipliers"),
    html("p", {}, resources.length ? "Of all that this table saw, these prove most." : "This table saw no prices that prove more than prices of 0.", " Whatever was bid, each train's best true surplus at them, plus the rent, bounds every timetable:"),
    scenePrices({ ...scene, resources }),
    html("p", { class: "status" }, terms, `rent ${money(rent)} = `, strong(money(bound)), ". ", verdict),
  ];
}

function debrief(number, found) {
  const row = ({ name, seat, earned, byTruth, missed }) => [[name, html("small", {}, ` ${seat}`)], money(earned), money(byTruth), missed];
  const truth = [
    html("h2", {}, "Would the truth have paid?"),
    table(["", "kept", "with the truth", "rounds late"], found.students.map(row)),
    html("p", { class: "aside" }, "The auction is held again with one student truthful. The others' best replies stay best replies, and their other bids are repeated."),
  ];
  return [endings(number, found), html("div", { class: "columns" }, html("div", {}, truth), html("div", {}, multipliers(found)))];
}

const timer = countdown();
const parts = {
  controls: part(controls, { class: "controls buttons" }),
  stage: part((scene, status) => (scene ? stage(scene, status) : invitation())),
  tables: part(tableList, { class: "tables" }),
  debrief: part((number, found) => found && debrief(number, found)),
};
fill(page, timer.node, parts.controls.node, parts.debrief.node, html("div", { class: "columns" }, parts.stage.node, parts.tables.node));

function show(screen) {
  latest = screen;
  const { switches, tables, isOver } = screen;
  const { seconds = null, awaited, hasReport, students, ...status } = tables[screen.shown - 1] ?? {};
  const hasBegun = tables.some(({ round }) => round > 1);
  const invites = !isOver && (wantsLink || !(switches.running || hasBegun));
  timer.set(seconds);
  parts.controls.show(switches, hasBegun);
  parts.controls.node.hidden = isOver;
  parts.stage.show(!invites && screen.scene, status);
  parts.stage.node.hidden = Boolean(screen.debrief) && !invites;
  parts.tables.show(tables.map(({ seconds, ...one }) => one), screen.shown, isOver);
  parts.debrief.show(screen.shown, screen.debrief);
}

const askAgain = follow(show, () => ({ table: shown }));
addEventListener("resize", () => latest && show(latest));
