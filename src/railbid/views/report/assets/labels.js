// Ticks and names that never overlap, worked out for each zoom and size, as plots/labels.py does for pictures.

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, size = FONT.size) {
  ruler.font = `${size}px ${FONT.family}`;
  return ruler.measureText(text).width;
}

/** Text cut to `pixels`. It loses its middle, since long names often differ only at their ends. */
function fitted(text, pixels, size = FONT.size) {
  const letters = [...text];
  const cut = (kept) =>
    `${letters.slice(0, Math.ceil(kept / 2)).join("")}…${letters.slice(letters.length - (kept >> 1)).join("")}`;
  if (textWidth(text, size) <= pixels) return text;
  let kept = letters.length - 1;
  while (kept > 1 && textWidth(cut(kept), size) > pixels) kept--;
  return cut(kept);
}

const multiples = ([low, high], step) =>
  range(Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9) + 1).map((times) => times * step);

function clockTicks(span, pixels, finest) {
  const least = Math.max(((span[1] - span[0]) * (finest < 1 ? 72 : 52)) / pixels, finest);
  return multiples(span, data.clockSteps.find((minutes) => minutes >= least) ?? data.clockSteps.at(-1));
}

function numberTicks(span, most, whole = false) {
  const least = Math.max((span[1] - span[0]) / Math.max(most, 2), whole) || 1;
  const power = 10 ** Math.floor(Math.log10(least));
  return multiples(span, power * [1, 2, 5, 10].find((digit) => power * digit >= least));
}

/** The nearest places to the sorted `wanted` ones that are `gap` apart: neighbours that collide move as one block. */
function spread(wanted, gap, low, high) {
  const blocks = [];
  wanted.forEach((at, place) => {
    let block = { start: at - place * gap, size: 1 };
    while (blocks.length && blocks.at(-1).start > block.start) {
      const before = blocks.pop();
      const size = before.size + block.size;
      block = { start: (before.start * before.size + block.start * block.size) / size, size };
    }
    blocks.push(block);
  });
  const starts = blocks.flatMap((block) => Array(block.size).fill(block.start));
  return starts.map((start, place) => clamp(start, low, high - (wanted.length - 1) * gap) + place * gap);
}

/** The stations' names, each led to its line. They shrink a little if need be, and only then are some left out. */
function stationLabels({ plan, posts }, area) {
  const { top, bottom, left, y } = area;
  const rank = (post) => (post === posts[0] || post === posts.at(-1) ? 2 : Number(plan.nodes[post.station]));
  let named = posts
    .filter(({ km }) => top <= y(km) && y(km) <= bottom)
    .sort((one, other) => rank(other) - rank(one) || plan.busyness[other.station] - plan.busyness[one.station]);
  const size = clamp(Math.floor((bottom - top) / named.length) - 2, 11, area.nameSize);
  const room = Math.floor((bottom - top) / (size + 2)) + 1;
  named = named
    .slice(0, named.length > room ? Math.ceil((room * 2) / 3) : room)
    .sort((one, other) => one.km - other.km);
  const lines = named.map(({ km }) => y(km));
  const places = spread(lines, size + 2, top, bottom);
  const leaders = places.map((place, at) => [
    [left - 14, place],
    [left - 3, lines[at]],
    [left, lines[at]],
  ]);
  const names = named.map(({ station }, at) =>
    label(left - 16, places[at], fitted(plan.stations[station], left - 18, size), "end", {
      "font-size": size,
      class: "station",
      "data-station": plan.stations[station],
    }),
  );
  return [strokes(leaders, palette.grey, 1), ...names];
}

/** Writes each {text, places, color} at the first of its places that is free. A place is [x, y, anchor]. */
function freeLabels(wanted, area, size = FONT.size) {
  const taken = [];
  return wanted.flatMap(({ text, places, color, kind }) => {
    const shown = fitted(text, 260, size);
    const half = textWidth(shown, size) / 2 + 3;
    for (const [x, y, anchor] of places) {
      const centre = x + { start: half, middle: 0, end: -half }[anchor];
      const inside = centre - half > area.left && centre + half < area.right && y > area.top + 7 && y < area.bottom - 7;
      if (
        !inside ||
        taken.some((box) => Math.abs(box.centre - centre) < box.half + half && Math.abs(box.y - y) < size + 3)
      )
        continue;
      taken.push({ centre, y, half });
      return [label(centre, y, shown, "middle", { ...HALO, fill: color, class: kind, "font-size": size })];
    }
    return [];
  });
}

/** The km of a line at a minute, which stays at its ends before and after the run. */
function kmOn(line, minute) {
  const end = line.findIndex(([x]) => x > minute);
  if (end <= 0) return line.at(end)[1];
  const [[x0, y0], [x1, y1]] = [line[end - 1], line[end]];
  return y0 + ((minute - x0) / (x1 - x0)) * (y1 - y0);
}

/** The minute at which a line runs through a km, or reaches it. */
function minuteOn(line, km) {
  const end = Math.max(
    line.findIndex(([, y]) => (y - km) * (line[0][1] - km) <= 0),
    1,
  );
  const [[x0, y0], [x1, y1]] = [line[end - 1], line[end]];
  return x0 + ((km - y0) / (y1 - y0) || 0) * (x1 - x0);
}

/** The km at which a line comes into view and leaves it. They are equal if it is never seen to move. */
const stretchInView = (line, view) => view.x.map((minute) => clamp(kmOn(line, minute), ...view.y));

function placesOn(line, area) {
  const [from, to] = stretchInView(line, state.view);
  const kms = [0.3, 0.7, 0.42, 0.58, 0.18, 0.86, 0.24, 0.78, 0.08, 0.94].map((share) => from + share * (to - from));
  return ["middle", "start", "end"].flatMap((anchor) =>
    kms.map((km) => [...area.at([minuteOn(line, km), km]), anchor]),
  );
}
