// What the page knows, and its requests. The server holds the file and does all the geometry.

import { tell } from "./dom.js";

export const app = {
  state: { floors: [] },
  drawing: {}, // the plan's own lines, by floor
  picture: null,
  floorName: null,
  selection: [],
  problem: null, // the one that is marked on the plan
  people: [], // rows of floor, x, y, radius and speed, during playback
  events: new EventTarget(),

  get floor() {
    return this.state.floors.find((floor) => floor.name === this.floorName);
  },

  get floorsUpwards() {
    return this.state.floors.toSorted((a, b) => a.elevation - b.elevation);
  },

  get floorBelow() {
    return this.floorsUpwards[this.floorsUpwards.indexOf(this.floor) - 1];
  },

  emit(name) {
    this.events.dispatchEvent(new Event(name));
  },

  showFloor(name) {
    if (name !== this.floorName) this.selection = [];
    this.floorName = name;
    this.emit("shown");
  },
};

export async function request(name, body) {
  const headers = { "Content-Type": "application/json" };
  const options = body && { method: "POST", headers, body: JSON.stringify(body) };
  const response = await fetch(name, options).catch(() => null);
  if (response?.ok) return response.json();
  return { refused: response ? "evac failed. See its terminal." : "evac has stopped." };
}

let queue = Promise.resolve();
let waiting = 0;

// Requests that change the state take their turn, so that quick clicks keep their order.
export function send(name, body) {
  document.body.ariaBusy = ++waiting > 0;
  queue = queue.then(async () => {
    const answer = await request(name, body);
    tell(answer.refused);
    if (answer.floors) await adopt(answer, name);
    document.body.ariaBusy = --waiting > 0;
    return answer;
  });
  return queue;
}

export const change = (what, details) => send("change", { do: what, ...details });

async function adopt(state, cause) {
  const before = app.state;
  const isRedrawn = state.drawing !== before.drawing;
  if (isRedrawn) {
    app.drawing = await request("drawing");
    app.picture = state.picture &&
      Object.assign(new Image(), { src: `picture.png?${state.drawing}` });
    await app.picture?.decode();
  }
  app.state = state;
  app.problem = null;
  const added = state.floors.length === before.floors.length + 1 && state.floors.at(-1);
  app.floorName = (added || app.floor || state.floors[0])?.name;
  const isKept = (item) => app.selection.some((it) => it.name && isSame(it, item));
  app.selection = app.floor?.items.filter(isKept) ?? [];
  if (["change", "undo", "redo"].includes(cause)) app.emit("changed");
  app.emit("shown");
  if (isRedrawn) app.emit("redrawn"); // last, since the panels decide how large the plan can be
}

const isSame = (one, other) => one.kind === other.kind && one.key === other.key;
