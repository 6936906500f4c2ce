// Building blocks of a page. Text only ever becomes a text node, so a name can't be taken for markup.

const SVG = "http://www.w3.org/2000/svg";

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value !== undefined) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, ...children);
}

/** Replace what a node holds. Lists are flattened, and false and undefined are left out. */
function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child !== false && child !== undefined));
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) => filled(document.createElementNS(SVG, tag), attributes, children);
const button = (text, onclick, attributes = {}) => html("button", { type: "button", onclick, ...attributes }, text);
const strong = (text) => html("strong", {}, text);

/** Texts or nodes as "a, b and c". */
const listed = (items) => items.map((item, i) => [i === 0 ? "" : i < items.length - 1 ? ", " : " and ", item]);

/** A table whose first column is aligned left. A row is a list of cells, or has them as `cells`. */
function table(headings, rows, attributes = {}) {
  const align = (column) => ({ class: column === 0 ? "text" : "number" });
  const line = (row) => html("tr", row.attributes, (row.cells ?? row).map((cell, i) => html("td", align(i), cell)));
  const head = html("tr", {}, headings.map((heading, i) => html("th", { scope: "col", ...align(i) }, heading)));
  return html("table", attributes, html("thead", {}, head), html("tbody", {}, rows.map(line)));
}

/** Two decimals, so that sums can be followed, or three digits of a small amount. */
function money(value) {
  if (Math.abs(value) < ROUNDING) return "0";
  const digits = Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 };
  return value.toLocaleString("en", digits).replace("-", "−");
}

const signed = (value) => (value > 0 ? "+" : "") + money(value);
const bracketed = (value) => (value < -ROUNDING ? `(${money(value)})` : money(value));
const priceName = (r) => `p${r + 1}`;
const optionName = (board, t, option) => (option === OUT ? "stay out" : board.trains[t].options[option].label);
const colourOf = (t) => `train-${t % 6}`;
const trainName = (board, t) => html("strong", { class: colourOf(t) }, board.trains[t].name);

function clock(minutes) {
  const seconds = Math.round(minutes * 60);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, ...(seconds % 60 ? [seconds % 60] : [])];
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}

/** The largest of 1, 2 and 5 times a power of ten that is at most `size`. */
function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [5, 2, 1].find((multiple) => multiple * power <= size * (1 + ROUNDING));
}

/** The multiples of `step` from `low` to `high`. */
function multiples(low, high, step) {
  const first = Math.ceil(low / step - ROUNDING);
  return range(Math.floor(high / step + ROUNDING) - first + 1).map((index) => (first + index) * step);
}

const scale = (low, high, from, to) => (value) => from + ((value - low) / (high - low || 1)) * (to - from);
const polyline = (points, attributes) => svg("polyline", { points: points.join(" "), fill: "none", ...attributes });

const LARGEST_AMOUNT = 1e9;

/** A typed amount as `value`, or the `problem` with it. A comma may be the decimal mark, or part the thousands. */
function readAmount(typed) {
  const text = typed.trim();
  if (/^[1-9]\d{0,2},\d{3}$/.test(text)) return { problem: `Type ${text.replace(",", "")} or ${+text.replace(",", ".")}.` };
  const plain = /^[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?$/.test(text) ? text.replace(/[, ]/g, "") : text.replace(",", ".");
  if (!/^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain)) return { problem: "Type a number of 0 or more." };
  return +plain > LARGEST_AMOUNT ? { problem: `Type at most ${money(LARGEST_AMOUNT)}.` } : { value: +plain };
}

/** A box for an amount, with a `message` to put near it. It is a text box, as one for numbers drops a comma in silence. */
function numberBox(label, start, onchange) {
  const message = html("small", { class: "problem over", "aria-live": "polite" });
  let settled; // what counts while the text is no number; the 6 that is left in rubbing out 60 never becomes it

  function mark(value, problem) {
    input.setAttribute("aria-valuenow", value);
    input.setAttribute("aria-invalid", Boolean(problem));
    fill(message, problem && `${problem} Until then it counts as ${money(value)}.`);
  }

  function set(value) {
    input.value = settled = value;
    mark(value);
  }

  function oninput({ inputType }) {
    const { value = settled, problem } = readAmount(input.value);
    if (!inputType?.startsWith("delete")) settled = value;
    mark(value, problem);
    onchange(value);
  }

  function onkeydown(event) {
    const change = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!change) return;
    event.preventDefault();
    set(Math.max(+((readAmount(input.value).value ?? settled) + change).toPrecision(14), 0));
    onchange(settled);
  }

  const onblur = () => (settled = readAmount(input.value).value ?? settled);
  const input = html("input", { class: "amount", role: "spinbutton", inputmode: "decimal", autocomplete: "off", "aria-label": label, oninput, onkeydown, onblur });
  set(start);
  return { input, message, set };
}
