// The mouse on the plan: panning, zooming, selecting, and giving points to a tool.

import { app } from "./app.js";
import { canvas, itemAt, metresIn, overlay, pan, repaint, toMetres, zoom } from "./board.js";
import { byId } from "./dom.js";
import { current, finish, TOOLS } from "./tools.js";

const SNAP = 9; // pixels
const DRAG = 5;
let pressed = null; // where the button went down, and whether this is a pan
let hover = null;

const apart = ([x0, y0], [x1, y1]) => Math.hypot(x1 - x0, y1 - y0);

// To a corner, or else to the grid and into line with the point before.
function snapped(event, last = current.points.at(-1)) {
  const point = toMetres(event);
  if (event.altKey) return point;
  const corners = [app.floor, app.floorBelow].flatMap((floor) => floor?.corners ?? []);
  const near = corners.filter((corner) => apart(corner, point) < metresIn(SNAP));
  if (near.length) return near.reduce((a, b) => apart(a, point) <= apart(b, point) ? a : b);
  if (TOOLS[current.name].isFree) return point;
  const step = metresIn(1) < 0.01 ? 0.05 : 0.1;
  return point.map((value, axis) =>
    last && Math.abs(value - last[axis]) < metresIn(SNAP)
      ? last[axis]
      : step * Math.round(value / step)
  );
}

function select(event) {
  const item = itemAt(toMetres(event));
  const rooms = event.shiftKey && item?.kind === "room"
    ? app.selection.filter((it) => it.kind === "room")
    : [];
  app.selection = rooms.includes(item)
    ? rooms.filter((it) => it !== item)
    : [...rooms, item].filter(Boolean);
  app.emit("shown");
}

canvas.onpointerdown = (event) => {
  document.activeElement.blur();
  canvas.setPointerCapture(event.pointerId);
  const pans = event.button !== 0 || current.name === "select";
  pressed = { pixel: [event.offsetX, event.offsetY], point: snapped(event), pans };
};

canvas.onpointermove = (event) => {
  const pixel = [event.offsetX, event.offsetY];
  if (pressed && (pressed.isDragged ||= apart(pixel, pressed.pixel) > DRAG) && pressed.pans) {
    pan(pixel[0] - pressed.pixel[0], pixel[1] - pressed.pixel[1]);
    pressed.pixel = pixel;
  }
  const start = pressed?.isDragged && !pressed.pans ? pressed.point : current.points.at(-1);
  hover = current.name === "select" ? null : snapped(event, start);
  const [x, y] = toMetres(event).map((value, axis) =>
    (value + (app.state.origin?.[axis] ?? 0)).toFixed(2)
  );
  const length = start && hover ? `${apart(start, hover).toFixed(2)} m long, at ` : "";
  byId("pointer").textContent = `${length}${x}, ${y}`;
  if (hover) repaint();
};

canvas.onpointerup = (event) => {
  if (!pressed) return;
  const { pans, isDragged, point } = pressed;
  pressed = null;
  if (pans) return isDragged || event.button !== 0 || select(event);
  const isWhole = isDragged && !current.points.length;
  if (isWhole) current.points.push(point);
  const [last, next] = [current.points.at(-1), snapped(event)];
  if (!last || apart(last, next) > 0) current.points.push(next);
  if (isWhole || current.points.length === TOOLS[current.name].clicks) finish();
  repaint();
};

canvas.ondblclick = () => TOOLS[current.name].clicks || finish();
canvas.oncontextmenu = (event) => event.preventDefault();
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.04 : 0.0015)), toMetres(event));
}, { passive: false });

overlay.paint = (draw) => {
  if (!hover || current.name === "select") return;
  const [[x, y], r] = [hover, metresIn(5)];
  const style = { stroke: "#0b5c8f", width: 2 };
  draw(`M${x - r} ${y - r}h${2 * r}v${2 * r}h${-2 * r}Z`, style);
  if (pressed?.isDragged && !pressed.pans && !current.points.length) {
    const [x0, y0] = pressed.point;
    const isBox = TOOLS[current.name].isBox;
    draw(isBox ? `M${x0} ${y0}H${x}V${y}H${x0}Z` : `M${x0} ${y0} ${x} ${y}`, style);
  } else if (current.points.length) {
    draw(`M${[...current.points, hover].flat().join(" ")}`, style);
  }
};
