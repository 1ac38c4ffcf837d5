// How good the warp is, and what to do next.

import { acceptGhost, showDetails, visit } from "./actions.js";
import { byId, element, findingItem, setText } from "./dom.js";
import { hasReference, isUsed, missingSide, numberOf, onChange, selectedPoint, store } from "./store.js";

const FEWEST = 3;

function hintForHalf(point) {
  const { ghost } = store;
  const own = `point ${numberOf(point)}`;
  const isSource = missingSide(point) === "source";
  if (!isSource && !hasReference()) {
    return `Type where ${own} belongs, as decimals or like 12°30'15"E, and press Enter.`;
  }
  const pane = isSource ? "the image" : "the reference";
  if (!ghost || !hasReference()) return `Click the same feature on ${pane} to finish ${own}.`;
  if (!ghost.at) return `The warp puts ${own} outside ${pane}. Click its partner, or press Delete.`;
  const found = ghost.isSnapped ? "snapped to the best local match" : "only predicted";
  return `The partner of ${own} is ${found}. Click the feature on ${pane}, or press Enter to accept it.`;
}

function hint(used) {
  const point = selectedPoint();
  if (point && missingSide(point)) return hintForHalf(point);
  if (used < FEWEST) {
    const then = hasReference() ? "and then the same feature on the reference" : "whose coordinates you know";
    return `Click a feature on the image ${then}. Three points give a first warp.`;
  }
  if (!point) return "Click to add a point, drag to pan, and scroll to zoom. Press ? for the keys.";
  return `Drag point ${numberOf(point)} or nudge it with the arrow keys, or click elsewhere to add another.`;
}

function item(finding) {
  const node = findingItem(finding);
  if (!finding.ids?.length) return node;
  const button = element("button", "Show");
  button.addEventListener("click", () => {
    const points = store.state.points.filter(({ id }) => finding.ids.includes(id));
    if (points.length) visit(points[(points.indexOf(selectedPoint()) + 1) % points.length]);
  });
  node.append(button);
  return node;
}

let listed = "";

function renderFindings(used) {
  const { fit, state } = store;
  const refusal = fit?.refusal && used ? [{ message: fit.refusal, severity: used < FEWEST ? "note" : "warning" }] : [];
  const halves = state.points.filter((point) => missingSide(point) && point.id !== store.selected);
  const message = `${halves.length} unfinished ${halves.length > 1 ? "points are" : "point is"} left out.`;
  const unfinished = halves.length ? [{ message, severity: "warning", ids: halves.map(({ id }) => id) }] : [];
  const isFresh = state.task?.kind === "match" && state.revision <= state.task.revision + 1;
  const matching = isFresh ? state.task.findings : [];
  const all = [...refusal, ...(fit?.findings ?? []), ...unfinished, ...matching, ...state.notes];
  all.sort((a, b) => (b.severity === "warning") - (a.severity === "warning"));
  if (listed === JSON.stringify(all)) return;
  listed = JSON.stringify(all);
  byId("findings").replaceChildren(...all.map(item));
}

function render() {
  const { fit, state, message, ghost } = store;
  const used = state.points.filter(isUsed).length;
  setText(byId("hint"), message?.text ?? hint(used));
  byId("hint").className = message?.isFailure ? "failed" : "";
  byId("accept").hidden = !(ghost?.at && hasReference());
  byId("blend").hidden = !hasReference() || !fit || Boolean(fit.refusal);
  setText(byId("count"), used === state.points.length ? `${used}` : `${used} of ${state.points.length}`);
  setText(byId("rms"), fit?.rms ? `${fit.rms} px` : "–");
  const onGround = fit?.rms && state.crs ? `, ${fit.targetRms} ${fit.targetUnit}` : "";
  setText(byId("rms-label"), `leave-one-out RMS${onGround}`);
  document.body.classList.toggle("is-behind", fit?.revision !== state.revision);
  renderFindings(used);
}

export function showVerdict() {
  byId("accept").addEventListener("click", acceptGhost);
  byId("fold-away").addEventListener("click", () => showDetails(byId("details").hidden));
  onChange(render);
}
