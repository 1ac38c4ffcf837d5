// The list of points, with their errors.

import { visit } from "./actions.js";
import { byId, changeDetector, element, setText } from "./dom.js";
import { fitOf, isUsed, missingSide, onChange, perform, store } from "./store.js";

const rows = new Map(); // by the points' ids
let order = [];
let isByError = false;
const tableChanged = changeDetector();
const selectionChanged = changeDetector();

const errorOf = (point) => (fitOf(point)?.miss ? Math.hypot(...fitOf(point).miss) : 0);

export function stepThroughRows(step) {
  const index = order.findIndex(({ id }) => id === store.selected);
  if (order.length) visit(order.at(index < 0 ? Math.min(step, 0) : (index + step) % order.length));
}

function newRow(id) {
  const row = element("tr");
  const box = Object.assign(element("input"), { type: "checkbox", tabIndex: -1 });
  row.append(...["", "", "text", "", "", "", "", "error", ""].map((name) => element("td", "", name)));
  row.cells[0].append(box);
  row.addEventListener("click", (event) => {
    if (event.target !== box) return visit(store.state.points.find((point) => point.id === id));
    const enabled = box.checked;
    perform("enable", { id, enabled }).then((isDone) => isDone || (box.checked = !enabled));
  });
  row.changed = changeDetector();
  rows.set(id, row);
  return row;
}

function fill(row, point, number, largest) {
  const fit = fitOf(point);
  const spelled = (position, decimals) => position?.map((at) => at.toFixed(decimals)) ?? ["", ""];
  const isSmall = store.state.crs?.isGeographic ?? (store.setup.isMap && point.coordinates?.every((at) => Math.abs(at) <= 360));
  const texts = [`${number}`, point.name, ...spelled(point.source, 2), ...spelled(point.coordinates, isSmall ? 6 : 2)];
  const verdict = missingSide(point) ? "unfinished" : `${fit?.suspect ? "suspect  " : ""}${fit?.error ?? ""}`;
  texts.push(verdict, fit?.targetError ?? "");
  const share = Math.round((85 * errorOf(point)) / largest);
  if (!row.changed(...texts, share, fit?.suspect, isUsed(point), point.id === store.selected)) return;
  texts.forEach((text, index) => setText(row.cells[index + 1], text));
  row.className = fit?.suspect ? "suspect" : isUsed(point) ? "" : "unused";
  row.title = fit?.suspect ?? "";
  row.ariaCurrent = point.id === store.selected;
  row.cells[7].style.setProperty("--share", `${share}%`);
  const box = row.cells[0].firstChild;
  Object.assign(box, { checked: isUsed(point), disabled: Boolean(missingSide(point)), ariaLabel: `Use point ${number}` });
}

function render() {
  const { state, fit, selected } = store;
  if (!tableChanged(selected, state.revision, fit, isByError)) return;
  const numbers = new Map(state.points.map((point, index) => [point.id, index + 1]));
  for (const [id, row] of rows) {
    if (numbers.has(id)) continue;
    row.remove();
    rows.delete(id);
  }
  order = isByError ? [...state.points].sort((a, b) => errorOf(b) - errorOf(a)) : state.points;
  // Errors of under a pixel should not fill the bar, even if they are the largest.
  const largest = order.reduce((most, point) => Math.max(most, errorOf(point)), 1);
  let next = byId("rows").firstChild;
  for (const point of order) {
    const row = rows.get(point.id) ?? newRow(point.id);
    fill(row, point, numbers.get(point.id), largest);
    if (row === next) next = row.nextSibling;
    else byId("rows").insertBefore(row, next);
  }
  if (selectionChanged(selected)) rows.get(selected)?.scrollIntoView({ block: "nearest" });
  byId("no-rows").hidden = order.length > 0;
  byId("by-error").ariaPressed = isByError;
  byId("by-number").ariaPressed = !isByError;
  setText(byId("target-unit"), fit?.targetUnit ? `in ${fit.targetUnit}` : "");
}

export function showTable() {
  for (const id of ["by-number", "by-error"]) {
    byId(id).addEventListener("click", () => {
      isByError = id === "by-error";
      render();
      byId("list").scrollTop = 0;
    });
  }
  onChange(render);
}
