// The lists beside the plan.

import { app, change } from "./app.js";
import { fit, repaint } from "./board.js";
import { button, buttons, field, fill, make } from "./dom.js";
import { choose, isUsable, TOOLS } from "./tools.js";

const crowd = { count: 10, profile: "adult", earliest: 0, latest: 60, lifts: false };
const heading = (text) => make("h2", {}, text);
const sentence = (text) => text[0].toUpperCase() + text.slice(1);

export function showPanels() {
  showSelection();
  showFloors();
  showProblems();
  showPeople();
  showSource();
}

export function removeSelection() {
  for (const { kind, key } of app.selection) change("remove", { floor: app.floorName, kind, key });
}

function showSelection() {
  const [item, ...others] = app.selection;
  if (!item) return fill("selection");
  const { kind, key, name, reference, isLocked } = item;
  const floor = app.floorName;
  const isOpening = kind === "door" || kind === "exit";
  const widen = (width) => change("widen", { floor, kind, key, width });
  fill(
    "selection",
    heading(
      others.length
        ? `${app.selection.length} rooms`
        : `${sentence(kind)}${name ? ` “${name}”` : ""}`,
    ),
    item.size > 0 &&
      make("small", {}, `${app.selection.reduce((sum, it) => sum + it.size, 0).toFixed(1)} m²`),
    isOpening && field("Clear width, m", { ...item }, "width", null, widen),
    buttons(
      kind === "door" && button("Make it an exit", () => change("make-exit", { floor, key })),
      isOpening &&
        button(
          isLocked ? "Unlock" : "Lock",
          () => change("lock", { reference, is_locked: !isLocked }),
        ),
      button("Remove", removeSelection, { title: "Delete" }),
    ),
  );
}

function showFloors() {
  const floor = app.floorName;
  if (!app.floor) return fill("floors");
  const rows = app.floorsUpwards.reverse().map(({ name, size, sealed }) => {
    const row = button(name, () => app.showFloor(name), {
      ariaPressed: name === floor,
      ariaLabel: name,
    });
    row.append(make("small", {}, `${sealed ? "partly shut in, " : ""}${size} m²`));
    return make("div", { className: "row" }, row);
  });
  const raise = (elevation) => change("elevation", { floor, elevation });
  fill(
    "floors",
    heading("Floors"),
    rows,
    field("Elevation, m", { ...app.floor }, "elevation", null, raise),
    buttons(
      button("Copy to a new floor", () => change("copy", { floor })),
      rows.length > 1 &&
        button("Remove this floor", () => change("remove", { floor, kind: "floor", key: floor })),
    ),
  );
}

function cureButton(cure) {
  if (cure.change) return button(cure.label, () => change(cure.change.do, cure.change));
  return isUsable(cure.tool) && button(`${TOOLS[cure.tool].label} tool`, () => choose(cure.tool));
}

function showProblem(problem) {
  const [first, ...rest] = problem.message.split(". ");
  const summary = make("summary", {}, sentence(first));
  summary.onclick = (event) => {
    event.preventDefault();
    app.problem = problem === app.problem ? null : problem;
    app.showFloor(problem.floor ?? app.floorName);
    if (app.problem?.bounds) fit(problem.bounds, 5);
    repaint();
  };
  const properties = { className: `problem ${problem.level}`, open: problem === app.problem };
  return make(
    "details",
    properties,
    summary,
    make("p", {}, rest.join(". ")),
    buttons(problem.cures.map(cureButton)),
  );
}

function showProblems() {
  const { problems, floors, needsScale } = app.state;
  const first = needsScale ? "First set the scale of the drawing." : "Draw a floor to begin.";
  fill(
    "problems",
    heading("Doubts"),
    problems.map(showProblem),
    !problems.length && make("p", {}, floors.length ? "There are none." : first),
  );
}

function describe({ count, density, profile, room, floors }) {
  const rooms = typeof room === "string" ? [room] : Object.values(room ?? []);
  const amount = density ? `${density}/m²` : count ?? "scheduled";
  const where = rooms.length > 2 || count === null ? `${rooms.length} rooms` : rooms.join(" and ");
  return `${amount} ${profile}${
    rooms.length ? ` in ${rooms.length > 1 ? "each of " : ""}${where}` : ""
  } on ${floors.join(", ")}`;
}

function showPeople() {
  if (!app.floor) return fill("people");
  const floor = app.floorName;
  const rooms = app.selection.filter((item) => item.kind === "room").map((room) => room.name);
  const rows = app.state.groups.map((group) => {
    const remove = () => change("remove", { floor, kind: "group", key: group.name });
    return make(
      "div",
      { className: "row" },
      make("span", {}, describe(group)),
      button("×", remove, { ariaLabel: `Remove ${group.name}` }),
    );
  });
  const add = () => {
    const { count, profile, earliest, latest, lifts } = crowd;
    change("people", { floor, rooms, count, profile, premovement: [earliest, latest], lifts });
  };
  fill(
    "people",
    heading("People"),
    rows,
    field(rooms.length ? "People in each room" : "People on this floor", crowd, "count"),
    field("Profile", crowd, "profile", app.state.profiles),
    field("First set off after, s", crowd, "earliest"),
    field("Last set off after, s", crowd, "latest"),
    app.floor.items.some((item) => item.kind === "lift") &&
      field("May use the lifts", crowd, "lifts"),
    buttons(button(rooms.length ? "Fill these rooms" : "Fill this floor", add)),
  );
}

let areLayersOpen = false;

function showSource() {
  const { source, isDrawing, layers, roles, needsScale, page } = app.state;
  if (!isDrawing && page === null) return fill("source");
  const turn = (page) => change("page", { page });
  const rows = layers.map(([layer, role, guess]) => {
    const choices = [[role ? "guess" : `${guess || "unused"} (guessed)`, ""], ...roles];
    return field(layer, { role }, "role", choices, (role) => change("role", { layer, role }));
  });
  const ontoggle = (event) => areLayersOpen = event.target.open;
  const is_read = source === "tracing";
  const label = is_read ? "Read its walls for me" : "Trace it by hand instead";
  fill(
    "source",
    heading("The drawing"),
    page !== null && field("Page", { page }, "page", null, turn),
    rows.length > 0 &&
      make(
        "details",
        { open: areLayersOpen, ontoggle },
        make("summary", {}, "What its layers hold"),
        rows,
      ),
    isDrawing && buttons(
      button(label, () => change("use-plan", { is_read }), { disabled: is_read && needsScale }),
    ),
  );
}
