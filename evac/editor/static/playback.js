// Runs the building, shows the progress, and plays the result on the plan.

import { app, request, send } from "./app.js";
import { repaint } from "./board.js";
import { ask, byId } from "./dom.js";

const SPEED = 5; // times real time
const slider = byId("time");
let isPlaying = false;
let runs = 0; // counts runs and changes, so that what belongs to an earlier one is dropped

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export async function run() {
  const partial = app.state.isRefused;
  const doubts = "There are doubts that you have not settled, so the time may be wrong.";
  if (partial && !await ask(doubts, "Run anyway")) return;
  if ((await send("run", { partial })).refused) return;
  const own = ++runs;
  let status;
  do {
    status = await request("progress");
    show(status);
    await pause(status.stage === "running" ? 200 : 0);
  } while (status.stage === "running");
  if (own !== runs) return forget();
  if (status.stage !== "done") return;
  Object.assign(slider, { max: status.duration, value: 0 });
  await showFrame();
}

function show({ stage, words, share, refused }) {
  byId("playback").hidden = false;
  byId("outcome").textContent = words ?? refused;
  byId("progress").value = share ?? 0;
  for (const id of ["progress", "cancel"]) byId(id).hidden = stage !== "running";
  for (const id of ["play", "time", "clock", "report"]) byId(id).hidden = stage !== "done";
}

// A result is no longer that of the building once the building has changed.
export function forget() {
  runs++;
  isPlaying = false;
  app.people = [];
  byId("playback").hidden = true;
  repaint();
}

async function showFrame() {
  const [own, time] = [runs, slider.valueAsNumber];
  const people = await request(`frame?time=${time}`);
  if (own !== runs || time !== slider.valueAsNumber || !Array.isArray(people)) return;
  app.people = people;
  byId("clock").textContent = `${time.toFixed(0)} s, ${people.length} inside`;
  repaint();
}

async function play() {
  const isAtEnd = () => slider.valueAsNumber >= Number(slider.max) - 1e-6;
  if (isPlaying) return isPlaying = false;
  isPlaying = true;
  byId("play").textContent = "Pause";
  if (isAtEnd()) slider.value = 0;
  let before = performance.now();
  while (isPlaying && !isAtEnd()) {
    await pause(30);
    slider.value = slider.valueAsNumber + SPEED * (performance.now() - before) / 1000;
    before = performance.now();
    await showFrame();
  }
  isPlaying = false;
  byId("play").textContent = "Play";
}

byId("play").onclick = play;
byId("cancel").onclick = () => request("cancel", {});
slider.oninput = showFrame;
