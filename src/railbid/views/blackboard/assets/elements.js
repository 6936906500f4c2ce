// Building blocks of the page. Text only ever becomes a text node, so a name can't be taken for markup.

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

/** A table whose first `textColumns` are aligned left. A row is a list of cells, or has them as `cells`. */
function table(headings, rows, textColumns = 1) {
  const align = (column) => ({ class: column < textColumns ? "text" : "number" });
  const line = (row) => html("tr", row.attributes, (row.cells ?? row).map((cell, i) => html("td", align(i), cell)));
  const head = html("tr", {}, headings.map((heading, i) => html("th", { scope: "col", ...align(i) }, heading)));
  return html("table", {}, html("thead", {}, head), html("tbody", {}, rows.map(line)));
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
const trainName = (board, t) => html("strong", { class: `train-${t}` }, board.trains[t].name);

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

/** A box for a number of 0 or more. What is no such number is marked, and changes nothing. */
function numberBox(label, value, onchange) {
  const oninput = ({ target }) => target.validity.valid && onchange(target.valueAsNumber);
  return html("input", { type: "number", min: 0, max: 1e12, step: "any", required: true, value, "aria-label": label, oninput });
}
