// Why a price is as it is: its resource, its room, and who bid for it.

function aboutPrice(frame, key) {
  const resource = frame.find(key);
  const heading = element("h2", {}, key.name);
  if (!frame.hasPrices) return [heading, paragraph("No prices are posted in this round.")];
  if (resource === undefined) return [heading, paragraph("Here its price is 0, and it has no more bids than room.")];
  const { personal, meaning } = frame.kindOf(resource);
  const room = frame.resources.capacity[resource];
  const price = element("b", {}, amount(frame.price.get(resource)));
  return [
    heading,
    paragraph("Price ", price, `, with room for ${counted(room, personal && room > 1 ? "run" : "train")}.`),
    frame.knowsUsers(resource) ? whoBid(frame, resource) : remark("This result doesn't keep who bid for it."),
    remark(meaning + stopWindow(frame, resource)),
    memberTable(frame, resource),
  ];
}

function whoBid(frame, resource) {
  const bidders = frame.bidders.get(resource);
  if (!bidders.length) return paragraph(frame.final ? "No train uses it." : "No train bids for it.");
  const excess = Math.sign(bidders.length - frame.resources.capacity[resource]);
  const balance = ["Room is left unused.", "It is just full.", "That is more than there is room for."][excess + 1];
  return paragraph(frame.final ? "Used by " : "Bids from ", ...trainButtons(bidders), `. ${balance}`);
}

/** Where headways depend on stopping, a slot has other times for the trains that stop. */
function stopWindow({ resources, plan }, resource) {
  const passing = plan.during(resources.start[resource], resources.end[resource]);
  const stopping = plan.during(resources.stop_start[resource], resources.stop_end[resource]);
  return passing === stopping ? "" : ` For a train that stops there, the times are ${stopping}.`;
}

/** The runs that would pay a personalised price. Variants of one run make one row. */
function memberTable(frame, resource) {
  const { plan } = frame;
  const rows = new Map();
  for (const { train, hop, first, last } of frame.membersOf(resource)) {
    const cells = [plan.hopName(hop), plan.during(first, last)];
    rows.set(`${train.number} ${cells}`, [trainButton(train), ...cells]);
  }
  return rows.size && table("members", ["only for", "running", "leaving"], [...rows.values()]);
}
