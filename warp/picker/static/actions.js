// What the user can do to the points, whether by mouse, key or button.

import { apply, invert, plus } from "./affine.js";
import { ask } from "./api.js";
import { byId, setText } from "./dom.js";
import {
  enqueue, hasReference, missingSide, move, otherSide, placeOf, say, select, selectedPoint, store, update,
} from "./store.js";

const PAUSE_MS = 800; // nudges closer than this are one step for undo
const REVEAL_MARGIN = 30;

export const panes = {};

export const newGesture = () => crypto.randomUUID();

export function showDetails(isShown) {
  byId("details").hidden = !isShown;
  setText(byId("fold-away"), isShown ? "Hide table" : "Show table");
}

// Completes the selected point, corrects its only side, or else starts a new one.
export function place(side, at) {
  let isNew = false;
  const plan = () => {
    const point = selectedPoint();
    const missing = point && missingSide(point);
    isNew = !(missing === side || (missing && hasReference()));
    return isNew ? ["add", { side, at }] : ["move", { id: point.id, side, at }];
  };
  enqueue(plan, ({ points }) => {
    if (!isNew) return;
    update({ selected: points.at(-1).id, ghost: null });
    if (hasReference()) return;
    showDetails(true);
    byId("target-x").focus();
  });
}

// Queued like an edit, so that it means the point that is selected once earlier clicks are through.
function withSelected(plan, afterwards) {
  return enqueue(() => selectedPoint() && plan(selectedPoint()), afterwards);
}

export function acceptGhost() {
  const { ghost } = store;
  if (!ghost?.at || !hasReference()) return false;
  withSelected((point) => point.id === ghost.id && ["move", { id: ghost.id, side: ghost.side, at: ghost.at }]);
  return true;
}

export const remove = () => withSelected(({ id }) => ["delete", { id }]);
export const toggle = () => withSelected(({ id, enabled }) => ["enable", { id, enabled: !enabled }]);

export function snap() {
  if (!hasReference()) return;
  const plan = async ({ id, source, target }) => {
    if (!source || !target) throw new Error("Place both sides of the point first.");
    const { at, snapped } = await ask("partner", { side: "source", at: source, near: target, snap: true });
    if (!at) throw new Error("Snapping needs three points, to know the scale and the rotation.");
    if (!snapped) throw new Error("The images have no clear match near this point, so it stays.");
    return ["move", { id, side: "target", at: snapped }];
  };
  withSelected(plan, () => say("The target is at the best local match."));
}

let nudging = {};

// `step` is in the image's pixels, along the screen's axes.
export function nudge(pane, step) {
  const point = selectedPoint();
  const from = pane.image && point && placeOf(point, pane.side);
  if (!from) return false;
  const key = `${pane.side} ${point.id}`;
  const goesOn = nudging.key === key && performance.now() - nudging.time < PAUSE_MS;
  nudging = { key, time: performance.now(), gesture: goesOn ? nudging.gesture : newGesture() };
  const to = plus(from, apply(invert(pane.view.turn), step));
  move(point.id, pane.side, to, nudging.gesture);
  reveal(pane, to);
  return true;
}

export function reveal(pane, position) {
  if (position && !pane.view.shows(position, pane.view.isWhole ? 0 : REVEAL_MARGIN)) pane.view.moveTo(position);
}

export function visit(point) {
  select(point.id);
  for (const pane of Object.values(panes)) {
    const position = placeOf(point, pane.side);
    if (position && !pane.view.isWhole) pane.view.moveTo(position);
    else reveal(pane, position);
  }
}

export function visitNextPlace() {
  if (!store.next) return say("There is no advice yet: it needs four points that no affine map fits exactly.");
  select(null);
  const { view, canvas } = panes.source;
  view.moveTo(store.next, Math.max(view.scale, 4 * view.wholeScale));
  canvas.focus();
}

export function switchPane(pane) {
  panes[otherSide(pane.side)].canvas.focus();
}
