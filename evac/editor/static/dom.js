// Builds elements. Text is only ever added as text, so names from plans cannot be markup.

export const byId = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat().filter(Boolean));
  return element;
}

export function fill(id, ...children) {
  byId(id).replaceChildren(...children.flat().filter(Boolean));
}

export const button = (text, onclick, properties = {}) =>
  make("button", { type: "button", onclick, ...properties }, text);

export const buttons = (...some) => make("div", { className: "buttons" }, ...some);

// A labelled control for `values[key]`: a list if there are choices, or else by the value's type.
export function field(label, values, key, choices, changed = () => {}) {
  const isFlag = typeof values[key] === "boolean";
  const options = choices?.map((it) => new Option(...(Array.isArray(it) ? it : [it, it])));
  const control = choices
    ? make("select", {}, options)
    : make("input", isFlag ? { type: "checkbox" } : { type: "number", step: "any" });
  control[isFlag ? "checked" : "value"] = values[key];
  control.ariaLabel = label;
  control.oninput = () => {
    if (choices || isFlag) values[key] = isFlag ? control.checked : control.value;
    else if (Number.isFinite(control.valueAsNumber)) values[key] = control.valueAsNumber;
  };
  control.onchange = () => changed(values[key]);
  return make("label", {}, label, control);
}

// Whether the answer is yes.
export function ask(text, yes, ...controls) {
  const dialog = byId("question");
  const answers = buttons(
    button("Cancel", () => dialog.close()),
    make("button", { className: "main", value: "yes" }, yes),
  );
  fill("question", make("form", { method: "dialog" }, make("p", {}, text), controls, answers));
  dialog.returnValue = "";
  dialog.showModal();
  dialog.querySelector("input")?.select();
  return new Promise((resolve) => dialog.onclose = () => resolve(dialog.returnValue === "yes"));
}

let hiding;

export function tell(text) {
  const message = byId("message");
  message.hidden = !text;
  message.textContent = text && text[0].toUpperCase() + text.slice(1);
  clearTimeout(hiding);
  hiding = setTimeout(() => message.hidden = true, 10000);
}
