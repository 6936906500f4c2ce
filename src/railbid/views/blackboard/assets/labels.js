// Text in a drawing, placed so that none covers another or leaves the picture.

const LINE_HEIGHT = 17;
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: "600 15px system-ui, sans-serif" });
const textWidth = (text) => ruler.measureText(text).width;

/** The text, without its middle if it is wider than `room`. Long names often differ only at one end. */
function shortened(text, room) {
  if (textWidth(text) <= room) return text;
  const letters = [...text];
  const cut = (kept) => [...letters.slice(0, kept - (kept >> 1)), "…", ...letters.slice(letters.length - (kept >> 1))].join("");
  let kept = 1;
  while (kept < letters.length && textWidth(cut(kept + 1)) <= room) kept++;
  return cut(kept);
}

/** One drawing's labels, all in `node`. The first to be placed has the first choice. */
class Labels {
  constructor(width, height) {
    Object.assign(this, { width, height, taken: [], node: svg("g") });
  }

  /** Write the text at the first free one of `spots`, each [x, baseline]. If none is free, it is left out. */
  place(text, spots, { anchor = "middle", ...attributes } = {}) {
    const size = textWidth(text);
    const before = { start: 0, middle: size / 2, end: size }[anchor];
    const boxes = spots.map(([x, y]) => ({ left: Math.max(Math.min(x - before, this.width - size), 0), y: Math.max(y, 14), size }));
    const apart = (one, other) => Math.abs(one.y - other.y) > LINE_HEIGHT || one.left > other.left + other.size + 4 || other.left > one.left + one.size + 4;
    const free = boxes.find((box) => this.taken.every((other) => apart(box, other)));
    if (!free) return;
    this.taken.push(free);
    this.node.append(svg("text", { x: free.left + before, y: free.y, "text-anchor": anchor, ...attributes }, text));
  }
}
