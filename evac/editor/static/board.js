// Draws the floor on the canvas, and turns between pixels and metres.

import { app } from "./app.js";
import { byId } from "./dom.js";

export const canvas = byId("plan");
const pen = canvas.getContext("2d");
const still = document.createElement("canvas"); // the floor, which is only moved during a pan
const view = { x: 12, y: 8, scale: 25 }; // the metres at the middle, and pixels in a metre
let stillView, settling, requested;
export const overlay = { paint() {} };

const INK = "#39434f";
const STYLES = {
  room: { stroke: "#b9a678", width: 1, dash: [3, 3], text: "#6d6247" },
  refuge: { fill: "#0072b226", stroke: "#0072b2", width: 1, text: "#0072b2" },
  stair: { fill: "#f4dfae", stroke: INK, width: 1, text: INK },
  lift: { fill: "#cddaf0", stroke: "#3c64aa", width: 1.5, text: "#3c64aa" },
  door: { stroke: "#1565c0", width: 3 },
  exit: { stroke: "#00875f", width: 6, text: "#006b4b" },
};
const LINES = ["wall", "door", "exit"];

const paths = new Map();

function pathOf(text) {
  if (paths.size > 20000) paths.clear();
  if (!paths.has(text)) paths.set(text, new Path2D(text));
  return paths.get(text);
}

export const metresIn = (pixels) => pixels / view.scale;

export function toMetres({ offsetX, offsetY }) {
  return [
    view.x + metresIn(offsetX - canvas.clientWidth / 2),
    view.y - metresIn(offsetY - canvas.clientHeight / 2),
  ];
}

export function pan(dx, dy) {
  view.x -= metresIn(dx);
  view.y += metresIn(dy);
  moved();
}

export function zoom(factor, [x, y] = [view.x, view.y]) {
  factor = Math.min(Math.max(view.scale * factor, 0.05), 2000) / view.scale;
  Object.assign(view, { x: x + (view.x - x) / factor, y: y + (view.y - y) / factor });
  view.scale *= factor;
  moved();
}

export function fit([left, bottom, right, top] = wholeBounds(), margin = 2) {
  const [width, height] = [right - left + 2 * margin, top - bottom + 2 * margin];
  view.scale = 0.95 * Math.min(canvas.clientWidth / width, canvas.clientHeight / height);
  Object.assign(view, { x: (left + right) / 2, y: (bottom + top) / 2 });
  redraw();
}

function wholeBounds() {
  return app.floor?.bounds ?? app.state.bounds ?? [0, 0, 24, 16];
}

// The topmost item at a point.
export function itemAt([x, y]) {
  pen.resetTransform();
  pen.lineWidth = metresIn(14);
  return app.floor?.items.findLast(({ kind, path }) =>
    LINES.includes(kind)
      ? pen.isPointInStroke(pathOf(path), x, y)
      : pen.isPointInPath(pathOf(path), x, y, "evenodd")
  );
}

function moved() {
  clearTimeout(settling);
  settling = setTimeout(redraw, 120);
  repaint();
}

export function redraw() {
  const ratio = globalThis.devicePixelRatio;
  still.width = canvas.width = Math.max(canvas.clientWidth * ratio, 1);
  still.height = canvas.height = Math.max(canvas.clientHeight * ratio, 1);
  stillView = { ...view };
  drawFloor(inMetres(still.getContext("2d")));
  paint();
}

export function repaint() {
  cancelAnimationFrame(requested);
  requested = requestAnimationFrame(paint);
}

function inMetres(context) {
  const scale = view.scale * globalThis.devicePixelRatio;
  const [x, y] = [canvas.width / 2 - view.x * scale, canvas.height / 2 + view.y * scale];
  context.setTransform(scale, 0, 0, -scale, x, y);
  context.lineJoin = "round";
  return context;
}

function paint() {
  if (!stillView) return;
  pen.resetTransform();
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  const [factor, scale] = [view.scale / stillView.scale, view.scale * globalThis.devicePixelRatio];
  const x = canvas.width * (1 - factor) / 2 + (stillView.x - view.x) * scale;
  const y = canvas.height * (1 - factor) / 2 - (stillView.y - view.y) * scale;
  pen.drawImage(still, x, y, factor * canvas.width, factor * canvas.height);
  inMetres(pen);
  for (const { kind, path } of app.selection) {
    const style = LINES.includes(kind) ? { width: 12 } : { fill: "#ffb40040", width: 3 };
    draw(pen, path, { stroke: "#ffa000aa", ...style });
  }
  if (app.problem?.path) draw(pen, app.problem.path, { stroke: "#c2008b", width: 3 });
  drawPeople();
  overlay.paint((path, style) => draw(pen, new Path2D(path), style));
}

function drawPeople() {
  const here = app.state.floors.indexOf(app.floor);
  for (const [floor, x, y, radius, speed] of app.people) {
    if (floor !== here) continue;
    pen.fillStyle = speed < 0.2 ? "#d55e00" : "#0072b2";
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  }
}

function draw(context, path, { fill, stroke, width, dash = [] }) {
  const shape = typeof path === "string" ? pathOf(path) : path;
  Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth: metresIn(width ?? 1) });
  context.setLineDash(dash.map(metresIn));
  if (fill) context.fill(shape, "evenodd");
  if (stroke) context.stroke(shape);
}

function drawFloor(context) {
  const floor = app.floor;
  drawGrid(context);
  if (floor) {
    draw(context, floor.solid, { fill: INK, stroke: INK, width: Math.max(0.3 * view.scale, 2) });
    draw(context, floor.area, { fill: "#f7f4ec" });
    draw(context, floor.sealed, { fill: "#f2a9a0" });
  }
  drawSource(context);
  if (!floor) return;
  if (app.floorBelow) draw(context, app.floorBelow.area, { stroke: "#7a4aab55", dash: [5, 4] });
  for (const item of floor.items.filter((it) => STYLES[it.kind])) {
    draw(context, item.path, { ...STYLES[item.kind], ...(item.isLocked && { stroke: "#c81e2d" }) });
  }
  draw(context, floor.steps, { stroke: "#39434f80" });
  const taken = [];
  for (const item of floor.items.toReversed()) drawName(context, item, taken);
}

function drawSource(context) {
  if (app.picture) {
    const [x, y, width, height] = app.state.picture;
    context.save();
    context.globalAlpha = app.floor ? 0.3 : 0.7;
    context.transform(1, 0, 0, -1, x, y + height);
    context.drawImage(app.picture, 0, 0, width, height);
    context.restore();
  }
  const lines = app.drawing[app.floorName] ?? app.drawing[""];
  if (!lines) return;
  context.save();
  context.resetTransform();
  context.drawImage(layerOf(lines, app.floor ? "#8fa1ad" : INK), 0, 0);
  context.restore();
}

let linework = { key: [] };

// A plan's own lines take longest to draw, and an edit leaves them as they were.
function layerOf(lines, stroke) {
  const key = [lines, stroke, view.x, view.y, view.scale, canvas.width, canvas.height];
  if (key.some((part, k) => part !== linework.key[k])) {
    linework = { key, layer: new OffscreenCanvas(canvas.width, canvas.height) };
    draw(inMetres(linework.layer.getContext("2d")), lines, { stroke, width: 0.6 });
  }
  return linework.layer;
}

function drawGrid(context) {
  const step = 10 ** Math.ceil(Math.log10(metresIn(12)));
  const [left, top] = toMetres({ offsetX: 0, offsetY: 0 });
  const [right, bottom] = [2 * view.x - left, 2 * view.y - top];
  let lines = "";
  for (let x = step * Math.ceil(left / step); x < right; x += step) {
    lines += `M${x} ${bottom}V${top}`;
  }
  for (let y = step * Math.ceil(bottom / step); y < top; y += step) {
    lines += `M${left} ${y}H${right}`;
  }
  draw(context, new Path2D(lines), { stroke: "#edf0f3" });
}

// A name is left out if it would cover one in `taken`, which has their places in pixels.
function drawName(context, { kind, name, at, size }, taken) {
  const colour = STYLES[kind]?.text;
  if (
    !colour || (kind !== "exit" && Math.sqrt(size) * view.scale < 4 * Math.min(name.length, 14))
  ) return;
  const [x, y, half] = [at[0] * view.scale, at[1] * view.scale, 3.6 * name.length];
  if (taken.some((it) => Math.abs(it.x - x) < it.half + half && Math.abs(it.y - y) < 14)) return;
  taken.push({ x, y, half });
  context.save();
  context.transform(metresIn(1), 0, 0, -metresIn(1), ...at);
  context.font = `${kind === "room" ? 400 : 600} 12px sans-serif`;
  Object.assign(context, {
    textAlign: "center",
    fillStyle: colour,
    strokeStyle: "#fffc",
    lineWidth: 3,
  });
  context.setLineDash([]);
  context.strokeText(name, 0, kind === "exit" ? -10 : 4);
  context.fillText(name, 0, kind === "exit" ? -10 : 4);
  context.restore();
}
