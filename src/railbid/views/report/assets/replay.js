// The slider and the play button, which go through the price rounds and the closing to the final timetable.

let playing = null; // a token for the run of `play` that may go on

function caption(frame) {
  byId("moment").textContent = frame.title;
  byId("figures").textContent = frame.figures.join(" · ");
  byId("slider").setAttribute("aria-valuetext", frame.title);
}

function showFrame(index) {
  byId("slider").max = frames.length - 1;
  state.frame = byId("slider").value = clamp(index, 0, frames.length - 1);
  redraw();
}

function pause() {
  playing = null;
  byId("play").textContent = "▶ Play";
}

async function play() {
  const token = (playing = {});
  const milliseconds = clamp(15000 / frames.length, 250, 1000);
  byId("play").textContent = "❚❚ Pause";
  for (let index = (state.frame + 1) % frames.length; playing === token; index++) {
    const waited = new Promise((done) => setTimeout(done, milliseconds));
    if (index >= frames.length - 1) pause();
    showFrame(index);
    await waited;
  }
}

function startReplay() {
  const moveTo = (indexFor) => () => {
    pause();
    showFrame(indexFor());
  };
  byId("play").addEventListener("click", () => (playing ? pause() : play()));
  byId("slider").addEventListener(
    "input",
    moveTo(() => Number(byId("slider").value)),
  );
  byId("back").addEventListener(
    "click",
    moveTo(() => state.frame - 1),
  );
  byId("forward").addEventListener(
    "click",
    moveTo(() => state.frame + 1),
  );
}
