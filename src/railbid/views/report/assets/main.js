// The report has all its rounds from the start. The app's page is the same, and is sent each round as it is held.

const MOST_LIVE_FRAMES = 200;

/** Take in more plans and reels, with the figures that go with them, and show the last frame. */
async function receive({ plans: newPlans, reels, ...figures }) {
  Object.assign(data, figures);
  for (const plan of newPlans) plans.push(await Plan.from(plan));
  for (const reel of reels) await addReel(reel);
  if (data.live) frames.splice(0, frames.length - MOST_LIVE_FRAMES);
  if (state.view && String(state.view.x) === String(shown.span)) state.view.x = [...data.span];
  shown.span = data.span;
  showFrame(frames.length - 1);
  drawCharts();
  document.body.dataset.ready = frames.at(-1).title;
}

async function start() {
  for (const part of [startDiagram, startWays, startPointer, startPanel, startReplay, startCharts]) part();
  await receive(data);
  performance.mark("ready");
  if (!data.live) return;
  const askForMore = () => requestAnimationFrame(() => parent.postMessage("ready", "*"));
  let received = Promise.resolve();
  addEventListener("message", (event) => {
    if (event.source !== parent) return;
    received = received.then(() => event.data && receive(JSON.parse(event.data))).then(askForMore);
  });
  askForMore();
}

start().catch((error) => {
  byId("failure").hidden = false;
  byId("failure").textContent =
    `The charts could not be drawn (${error.message}). They need a browser from 2023 or later.`;
  throw error;
});
