// Ties the parts together, and handles the keyboard.

import { app, send } from "./app.js";
import { canvas, fit, pan, redraw, zoom } from "./board.js";
import { ask, byId } from "./dom.js";
import { removeSelection, showPanels } from "./panels.js";
import { forget, run } from "./playback.js";
import "./pointer.js";
import { choose, current, finish, showTools, TOOLS } from "./tools.js";

const undo = () => send("undo", {});
const redo = () => send("redo", {});

async function save() {
  const question =
    `${app.state.file} has changed on disk since you opened it. Replace those changes?`;
  if ((await send("save", {})).conflict && await ask(question, "Replace them")) {
    await send("save", { overwrite: true });
  }
}

function goUp(storeys) {
  const floor = app.floorsUpwards[app.floorsUpwards.indexOf(app.floor) + storeys];
  if (floor) app.showFloor(floor.name);
}

function escape() {
  if (!current.points.length) app.selection = [];
  choose(current.points.length ? current.name : "select");
}

const WITH_CONTROL = { z: undo, y: redo, Z: redo, s: save, Enter: run };
const ALONE = {
  ...Object.fromEntries(Object.entries(TOOLS).map(([name, { key }]) => [key, () => choose(name)])),
  Escape: escape,
  Enter: finish,
  Delete: removeSelection,
  Backspace: removeSelection,
  PageUp: () => goUp(1),
  PageDown: () => goUp(-1),
  ArrowLeft: () => pan(60, 0),
  ArrowRight: () => pan(-60, 0),
  ArrowUp: () => pan(0, 60),
  ArrowDown: () => pan(0, -60),
  "+": () => zoom(1.4),
  "-": () => zoom(1 / 1.4),
  0: () => fit(),
};

document.onkeydown = (event) => {
  const isTyping = event.target.matches("input, select");
  const isPressing = event.key === "Enter" && event.target.matches("button, summary, a");
  const hasControl = event.ctrlKey || event.metaKey;
  const action = hasControl
    ? WITH_CONTROL[event.key]
    : !isTyping && !isPressing && ALONE[event.key];
  if (!action || byId("question").open) return;
  event.preventDefault();
  action();
};

for (const [id, action] of Object.entries({ undo, redo, save, run })) byId(id).onclick = action;
globalThis.onbeforeunload = (event) => {
  if (app.state.unsaved) event.preventDefault();
};

app.events.addEventListener("changed", forget);
app.events.addEventListener("redrawn", () => fit());
app.events.addEventListener("shown", () => {
  const { file, unsaved, canUndo, canRedo, groups } = app.state;
  document.title = `${unsaved ? "• " : ""}${file} – evac`;
  byId("file").textContent = file;
  byId("unsaved").hidden = !unsaved;
  byId("undo").disabled = !canUndo;
  byId("redo").disabled = !canRedo;
  byId("run").disabled = !groups.length;
  showTools();
  showPanels();
  redraw();
});

await send("state");
if (app.state.floors.length === 0) choose(app.state.needsScale ? "scale" : "area");
new ResizeObserver(redraw).observe(canvas);
