// The data, and what every part of the page shares. The page joins all these files into one script.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const palette = data.palette;
const FONT = { family: getComputedStyle(document.body).fontFamily, size: 14 };

/** What the reader has chosen. `frame` is a place in `frames`, `along` the diagram's way, `train`, `station` and
 * `section` are names, and `prices` a list of `keyOf`. */
const state = {
  frame: 0,
  direction: data.direction,
  along: {},
  view: null,
  train: null,
  station: null,
  section: null,
  prices: [],
};

const [WHOLE, FOUR_DIGITS] = [{ maximumFractionDigits: 0 }, { maximumSignificantDigits: 4 }].map(
  (digits) => new Intl.NumberFormat("en-US", digits),
);

function amount(value) {
  if (!Number.isFinite(value)) return "–";
  if (Math.abs(value) < 1e-9) return "0";
  return (Math.abs(value) >= 1000 ? WHOLE : FOUR_DIGITS).format(value);
}

const counted = (count, noun) => `${amount(count)} ${noun}${count === 1 ? "" : "s"}`;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / values.length;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const modulo = (value, modulus) => ((value % modulus) + modulus) % modulus;
const range = (first, end) => Array.from({ length: Math.max(end - first, 0) }, (_, place) => first + place);

function clock(minutes) {
  const seconds = Math.abs(Math.round(60 * minutes));
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, ...(seconds % 60 ? [seconds % 60] : [])];
  return (minutes < 0 ? "-" : "") + parts.map((part) => String(part).padStart(2, "0")).join(":");
}

/** The items by their key, each list in the items' order. */
function grouped(items, keyFor) {
  const groups = new Map();
  for (const item of items) {
    const key = keyFor(item);
    groups.has(key) ? groups.get(key).push(item) : groups.set(key, [item]);
  }
  return groups;
}

// Users' text reaches the page only through `append`, which never reads a string as markup.

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const through = (points) => `M${points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join("L")}`;

const segment = (x0, y0, x1, y1) => [
  [x0, y0],
  [x1, y1],
];

const PATTERNS = { solid: [], dashed: [4, 2], dashdot: [6, 2, 1, 2], dotted: [1, 2] }; // on and off, in widths

/** One path for many lines of a style. `lines` holds lists of [x, y] in pixels. */
function strokes(lines, color, width, dash = "solid", more = {}) {
  const pattern = PATTERNS[dash].map((length) => length * width).join(" ") || "none";
  const style = {
    fill: "none",
    stroke: color,
    "stroke-width": width,
    "stroke-dasharray": pattern,
    "stroke-linejoin": "round",
  };
  return shape("path", { d: lines.map(through).join(""), ...style, ...more });
}

const label = (x, y, text, anchor = "start", more = {}) =>
  shape("text", { x, y, dy: "0.35em", "text-anchor": anchor, fill: palette.ink, ...more }, text);

const HALO = { stroke: "white", "stroke-width": 4, "stroke-linejoin": "round", "paint-order": "stroke" };

/** Fills `holder` with a picture of its own size. */
function paintInto(holder, layers, width = holder.clientWidth, height = holder.clientHeight) {
  const picture = shape("svg", { width, height, "font-family": FONT.family, "font-size": FONT.size });
  for (const layer of layers) picture.append(layer);
  holder.replaceChildren(picture);
}

/** Lists `entries`, a Map from a name to the shapes of its sample, which is 28 by 14 pixels. */
function showKey(holder, entries) {
  const items = [...entries].map(([name, sample]) =>
    element("span", {}, shape("svg", { width: 28, height: 14 }, ...sample), name),
  );
  holder.replaceChildren(...items);
}

const SAMPLE = [
  [
    [0, 7],
    [28, 7],
  ],
];
const swatch = (fill, more = {}) => shape("rect", { x: 2, y: 2, width: 24, height: 10, fill, ...more });

/** The tables that packing.py packed, as {table: {column: typed array}}. */
async function unpack({ columns, bytes }) {
  const text = atob(bytes);
  const zipped = new Uint8Array(text.length);
  for (let place = 0; place < text.length; place++) zipped[place] = text.charCodeAt(place);
  const stream = new Response(zipped).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const types = { int8: Int8Array, int16: Int16Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };
  const tables = {};
  let read = 0;
  for (const [table, column, type, length, summed] of columns) {
    const values = new types[type](length);
    const raw = new Uint8Array(values.buffer);
    const size = values.BYTES_PER_ELEMENT;
    for (let byte = 0; byte < size; byte++)
      for (let row = 0; row < length; row++) raw[row * size + byte] = planes[read++];
    let total = 0;
    (tables[table] ??= {})[column] = summed ? Int32Array.from(values, (step) => (total += step)) : values;
  }
  return tables;
}

/** The first place in a sorted array whose value is at least `value`. */
function placeOf(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The rows in which a sorted column holds `value`. */
const rowsOf = (sorted, value) => range(placeOf(sorted, value), placeOf(sorted, value + 1));
