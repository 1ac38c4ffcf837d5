// The form for the selected point, and for what the targets' numbers mean.

import { panes, remove, snap } from "./actions.js";
import { byId, endTyping, markTyping, setText, setValue } from "./dom.js";
import { hasReference, numberOf, onChange, perform, selectedPoint, store, update } from "./store.js";

const inputsOf = (side) => [byId(`${side}-x`), byId(`${side}-y`)];
const POINT_INPUTS = [...inputsOf("source"), ...inputsOf("target"), byId("name")];

// Between two cells of a spreadsheet, two numbers of a list, or two angles with their letters.
const BETWEEN_AXES = /\s*(?:[\t;]|,\s|(?<=\d.*[NSEW])[\s,]+(?=\d))\s*/;

let shownId = null;

// What was typed stays if it is refused, so that it can be corrected.
async function submit(inputs, name, fields) {
  const typed = inputs.map((input) => input.value);
  const isDone = await perform(name, fields);
  const untouched = inputs.filter((input, index) => input.value === typed[index]);
  if (isDone) endTyping(...untouched);
  else if (fields.id === undefined || fields.id === shownId) untouched.forEach((input) => (input.ariaInvalid = true));
  update();
  return isDone;
}

const isTyping = (input) => Boolean(input.dataset.typing);

// A side is sent once both its numbers are there, and the focus leaves them or Enter is pressed.
function submitSide(side) {
  const inputs = inputsOf(side);
  const texts = inputs.map((input) => input.value.trim());
  if (!inputs.some(isTyping)) return true;
  return texts.every(Boolean) && submit(inputs, "type", { id: shownId, side, texts });
}

function listenToSide(side) {
  const inputs = inputsOf(side);
  for (const input of inputs) {
    input.addEventListener("blur", ({ relatedTarget }) => {
      if (!inputs.includes(relatedTarget) && !inputs.some((one) => one.ariaInvalid)) submitSide(side);
    });
    input.addEventListener("input", () => inputs.forEach((one) => one.removeAttribute("aria-invalid")));
    input.addEventListener("paste", (event) => {
      const parts = event.clipboardData.getData("text").trim().split(BETWEEN_AXES);
      if (parts.length !== 2) return;
      event.preventDefault();
      inputs.forEach((one, axis) => Object.assign(one, { value: parts[axis] }).dispatchEvent(new Event("input")));
    });
    input.addEventListener("keydown", async ({ key }) => {
      if (key !== "Enter") return;
      const empty = inputs.find((one) => !one.value.trim());
      if (empty) empty.focus();
      else if ((await submitSide(side)) && document.activeElement === input) panes.source.canvas.focus();
    });
  }
}

function axisNames() {
  const { crs } = store.state;
  if (!store.setup.isMap) return ["Ref. x", "Ref. y"];
  if (!crs) return ["Target x", "Target y"];
  return crs.isGeographic ? ["Longitude", "Latitude"] : ["Easting", "Northing"];
}

function renderPoint() {
  const point = selectedPoint();
  if ((point?.id ?? null) !== shownId) endTyping(...POINT_INPUTS);
  shownId = point?.id ?? null;
  byId("point-fields").disabled = !point;
  setText(byId("point-title"), point ? `Point ${numberOf(point)}` : "No selection");
  setValue(byId("name"), point?.name ?? "");
  const expected = store.ghost?.coordinates;
  for (const axis of [0, 1]) {
    const target = inputsOf("target")[axis];
    setValue(inputsOf("source")[axis], `${point?.source?.[axis] ?? ""}`);
    setValue(target, `${point?.coordinates?.[axis] ?? ""}`);
    target.placeholder = expected ? `about ${Number(expected[axis].toPrecision(7))}` : "";
  }
}

function renderFrame() {
  const { crs, outputCrs, yAxis } = store.state;
  ["x", "y"].forEach((axis, index) => {
    for (const node of document.querySelectorAll(`.${axis}-name`)) setText(node, axisNames()[index]);
  });
  setValue(byId("crs"), crs?.text ?? "");
  setValue(byId("output-crs"), outputCrs?.text ?? "");
  setText(byId("crs-name"), crs ? `· ${crs.name}` : "");
  byId("crs-name").title = crs?.name ?? "";
  byId("y-axis").value = yAxis ?? "";
  byId("y-axis-field").hidden = hasReference() || Boolean(crs);
  byId("output-crs-field").hidden = hasReference() || !crs;
}

export function showEditor() {
  const settings = [byId("crs"), byId("output-crs")];
  for (const input of [...POINT_INPUTS, ...settings]) {
    markTyping(input);
    input.addEventListener("keydown", ({ key }) => {
      if (key !== "Escape") return;
      endTyping(...POINT_INPUTS, ...settings);
      update({ message: null });
    });
  }
  ["source", "target"].forEach(listenToSide);
  for (const input of settings) input.addEventListener("change", () => submit([input], input.id, { crs: input.value }));
  byId("name").addEventListener("change", ({ target }) => submit([target], "rename", { id: shownId, name: target.value }));
  byId("y-axis").addEventListener("change", ({ target }) => perform("y-axis", { y_axis: target.value }));
  byId("point").addEventListener("submit", (event) => event.preventDefault());
  byId("snap").addEventListener("click", snap);
  byId("delete").addEventListener("click", remove);
  byId("frame").hidden = !store.setup.isMap;
  byId("crs").readOnly = !store.setup.canSetCrs;
  // Before another point is selected, what was typed for this one is sent.
  for (const pane of Object.values(panes)) {
    pane.canvas.addEventListener("pointerdown", () => pane.canvas.focus(), { capture: true });
  }
  onChange(renderPoint);
  onChange(renderFrame);
}
