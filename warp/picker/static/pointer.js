// The mouse, pen and fingers on a pane: a click places, a drag moves a point or the view.

import { newGesture, place } from "./actions.js";
import { distance, minus, plus } from "./affine.js";
import { missingSide, move, placeOf, say, select, selectedPoint, store } from "./store.js";

const REACH = 10; // CSS pixels from a marker
const SLACK = 3; // a click may wander this far
const WHEEL_RATE = 1 / 400;
const PINCH_RATE = 1 / 100; // a touchpad's pinch comes as a wheel with Ctrl
const LINE_HEIGHT = 33;

function pointAt(pane, spot) {
  let found = null;
  let nearest = REACH;
  for (const point of store.state.points) {
    const position = placeOf(point, pane.side);
    const gap = position ? distance(pane.view.toScreen(position), spot) : Infinity;
    if (gap < nearest) [found, nearest] = [point, gap];
  }
  return found;
}

// What a press at this spot takes hold of.
function gripAt(pane, spot, event) {
  const selected = selectedPoint();
  const isPlacing = event.shiftKey || (pane.image && selected && missingSide(selected) === pane.side);
  const point = isPlacing ? null : pointAt(pane, spot);
  const edge = pane.overlay?.edge ?? null;
  return { point, isEdge: !point && !isPlacing && edge !== null && Math.abs(spot[0] - edge) < REACH };
}

export function listenToPointer(pane) {
  const { canvas, view } = pane;
  const fingers = new Map();
  let press = null;

  function drag(spot, last) {
    if (press.point && pane.image) {
      const at = view.toWorld(plus(spot, press.offset));
      move(press.point.id, pane.side, pane.holds(press.from) ? pane.confined(at) : at, press.gesture);
    } else if (press.isEdge) pane.overlay.swipeTo(spot[0]);
    else view.pan(minus(spot, last));
  }

  function pinch(id, spot, last) {
    const [, other] = [...fingers].find(([key]) => key !== id);
    view.zoom(distance(spot, other) / Math.max(distance(last, other), 1), other);
    view.pan(minus(spot, last).map((length) => length / 2));
  }

  function click({ point, start }) {
    const at = view.toWorld(start);
    if (point) return;
    if (pane.holds(at)) place(pane.side, at);
    else if (pane.image) say("That is outside the image.");
    else select(null);
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button > 1) return;
    const start = pane.spotOf(event);
    canvas.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, start);
    pane.showsSight = false;
    const isMain = event.button === 0 && fingers.size === 1;
    press = { start, hasMoved: !isMain, ...(isMain && gripAt(pane, start, event)) };
    if (!press.point) return;
    const from = placeOf(press.point, pane.side);
    Object.assign(press, { from, offset: minus(view.toScreen(from), start), gesture: newGesture() });
    select(press.point.id);
  });

  canvas.addEventListener("pointermove", (event) => {
    const spot = pane.spotOf(event);
    const last = fingers.get(event.pointerId);
    pane.showPosition(view.toWorld(spot));
    if (!last) {
      const { point, isEdge } = gripAt(pane, spot, event);
      canvas.style.cursor = isEdge ? "ew-resize" : !pane.image ? (point ? "pointer" : "grab") : point ? "move" : "";
      return;
    }
    press.hasMoved ||= distance(spot, press.start) > SLACK;
    if (!press.hasMoved) return;
    fingers.set(event.pointerId, spot);
    if (fingers.size > 1) pinch(event.pointerId, spot, last);
    else drag(spot, last);
  });

  canvas.addEventListener("pointerup", (event) => {
    if (fingers.delete(event.pointerId) && !press.hasMoved) click(press);
  });
  canvas.addEventListener("pointercancel", (event) => fingers.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => pane.showPosition(null));

  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const length = event.deltaY * (event.deltaMode ? LINE_HEIGHT : 1);
    const isPinch = event.ctrlKey && Math.abs(length) < 50;
    view.zoom(2 ** (-length * (isPinch ? PINCH_RATE : WHEEL_RATE)), pane.spotOf(event));
  }, { passive: false });
}
