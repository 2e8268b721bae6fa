// The tools: what each asks for, and how many points it takes.

import { app, change } from "./app.js";
import { ask, button, byId, field, fill, make } from "./dom.js";

const SHAPE = "Drag a rectangle, or click each corner and press Enter.";
const OPENING = "Click a wall, or drag from one side of the opening to the other.";
const SPACE = "Click inside walls, or drag a rectangle.";
const hasFloor = () => Boolean(app.floor);
const hasFloors = () => app.state.floors.length > 1;
const isDrawn = () => app.state.source === "plan" && app.state.isDrawing;

// `clicks` finish it; with none it goes on until Enter. A drag always gives two points.
export const TOOLS = {
  select: {
    label: "Select",
    key: "v",
    hint: "Click to select, with Shift for several rooms. Drag to pan.",
  },
  area: { label: "Floor", key: "f", hint: SHAPE, isBox: true, needs: () => !app.state.needsScale },
  wall: {
    label: "Wall",
    key: "w",
    hint: "Drag a wall, or click along it and press Enter.",
    options: { thickness: 0.15 },
    needs: hasFloor,
  },
  door: {
    label: "Door",
    key: "d",
    hint: OPENING,
    clicks: 1,
    options: { width: 0.9 },
    needs: hasFloor,
  },
  exit: {
    label: "Exit",
    key: "e",
    hint: OPENING,
    clicks: 1,
    options: { width: 1.2 },
    needs: hasFloor,
  },
  obstacle: { label: "Obstacle", key: "o", hint: SHAPE, isBox: true, needs: hasFloor },
  room: { label: "Room", key: "r", hint: SPACE, clicks: 1, isBox: true, needs: hasFloor },
  refuge: { label: "Refuge", key: "g", hint: SPACE, clicks: 1, isBox: true, needs: hasFloor },
  stair: {
    label: "Stair",
    key: "s",
    hint: "Click the middle of the lowest step, and then the way up.",
    clicks: 2,
    options: { kind: "dog-leg", width: 1.2, turn: "right", lowest: "", highest: "" },
    needs: hasFloors,
  },
  lift: {
    label: "Lift",
    key: "l",
    hint: "Click the middle of its door, and then into the car.",
    clicks: 2,
    options: { width: 1.6, depth: 1.5, speed: 1, lowest: "", highest: "" },
    needs: hasFloors,
  },
  scale: {
    label: "Scale",
    key: "c",
    hint: "Click two points whose distance you know.",
    clicks: 2,
    isFree: true,
    needs: () => app.state.isDrawing,
  },
  align: {
    label: "Align",
    key: "a",
    hint: "Click a point of this floor, and then where it is on the floor below.",
    clicks: 2,
    isFree: true,
    needs: () => isDrawn() && hasFloors(),
  },
  outdoors: {
    label: "Outdoors",
    key: "u",
    hint: "Click a yard in which people are safe. Its doors become exits.",
    clicks: 1,
    needs: isDrawn,
  },
};

const LABELS = {
  thickness: "Thickness, m",
  width: "Width, m",
  depth: "Depth, m",
  speed: "Speed, m/s",
  kind: "Kind",
  turn: "Turns",
  lowest: "From",
  highest: "To",
};

export const current = { name: "select", points: [] };

export const isUsable = (name) => TOOLS[name].needs?.() ?? true;

export function choose(name) {
  Object.assign(current, { name: isUsable(name) ? name : current.name, points: [] });
  app.emit("shown");
}

export function showTools() {
  if (!isUsable(current.name)) current.name = "select";
  const each = Object.entries(TOOLS).map(([name, { label, key }]) => {
    const properties = {
      ariaPressed: name === current.name,
      ariaLabel: label,
      disabled: !isUsable(name),
    };
    const made = button(label, () => choose(name), properties);
    made.append(make("kbd", {}, key.toUpperCase()));
    return made;
  });
  fill("tools", each);

  const { label, options = {}, hint } = TOOLS[current.name];
  const floors = app.floorsUpwards.map((floor) => floor.name);
  if (
    "lowest" in options && !(floors.includes(options.lowest) && floors.includes(options.highest))
  ) {
    Object.assign(options, { lowest: floors[0], highest: floors.at(-1) });
  }
  const choices = {
    kind: ["dog-leg", "straight"],
    turn: ["right", "left"],
    lowest: floors,
    highest: floors,
  };
  const fields = Object.keys(options).map((key) => field(LABELS[key], options, key, choices[key]));
  fill("options", make("b", {}, label), fields, !fields.length && make("small", {}, hint));
  byId("hint").textContent = `${
    fields.length ? hint : ""
  } Scroll to zoom, and press 0 to see it all. Alt turns snapping off.`;
}

export async function finish() {
  const { name, points } = current;
  const details = { floor: app.floorName ?? null, points, ...TOOLS[name].options };
  current.points = [];
  if (points.length < (TOOLS[name].clicks ?? 2)) return;
  if (name === "scale") {
    details.length = 10;
    if (
      !await ask(
        "How far apart are these points?",
        "Set the scale",
        field("Metres", details, "length"),
      )
    ) return;
  }
  await change(name, details);
}
