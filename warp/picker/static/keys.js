// The keyboard, and the help that lists it.

import {
  acceptGhost, nudge, panes, place, remove, snap, switchPane, toggle, visitNextPlace,
} from "./actions.js";
import { byId, element } from "./dom.js";
import { perform, select } from "./store.js";
import { stepThroughRows } from "./table.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const PAN_STEP = 20; // CSS pixels
const ZOOM_STEP = Math.SQRT2;

const MOUSE = [
  ["Click", "Place a point, or select one. With Shift, place it even beside another."],
  ["Drag, wheel", "Move a point or the view; zoom."],
  ["Arrows", "Nudge the selected point by a pixel, or pan. With Shift ten times as far, with Alt a tenth."],
  ["Ctrl+Z, Ctrl+Shift+Z", "Undo; redo."],
];

function placeAtSight(pane) {
  if (acceptGhost()) return;
  // The first press only shows where the point would go.
  if (pane.showsSight && pane.holds(pane.view.centre)) place(pane.side, pane.view.centre);
  pane.showsSight = Boolean(pane.image);
  pane.redraw();
}

// Each has its keys, their name, what they do, and that as a function of the pane last in use.
const COMMANDS = [
  [["enter"], "Enter", "Accept the predicted partner, or place a point at the cross in the middle.", placeAtSight],
  [["escape"], "Esc", "Select nothing.", () => select(null)],
  [["delete", "backspace"], "Delete", "Delete the selected point.", remove],
  [["d"], "D", "Disable or enable it.", toggle],
  [["s"], "S", "Snap its target to the best local match.", snap],
  [[",", "["], "Comma", "Go to the previous point.", () => stepThroughRows(-1)],
  [[".", "]"], "Full stop", "Go to the next point.", () => stepThroughRows(1)],
  [["n"], "N", "Go to the best place for a new point.", visitNextPlace],
  [["x"], "X", "Go to the other pane.", switchPane],
  [["+", "="], "Plus", "Zoom in.", ({ view }) => view.zoom(ZOOM_STEP)],
  [["-"], "Minus", "Zoom out.", ({ view }) => view.zoom(1 / ZOOM_STEP)],
  [["0"], "0", "Show the whole image.", ({ view }) => view.showAll()],
  [["1"], "1", "Zoom to 100%.", ({ view }) => view.moveTo(view.centre, 1 / view.pixel)],
  [["r"], "R", "Turn the view by a quarter.", ({ view }) => view.rotate()],
  [["o"], "O", "Show or hide the overlay.", () => byId("overlay").click()],
  [["l"], "L", "Link or unlink the views.", () => byId("linked").click()],
  [["t"], "T", "Hide or show the table.", () => byId("fold-away").click()],
  [["?"], "?", "Show this list.", () => byId("help-dialog").showModal()],
];

function arrow(event, pane) {
  const way = ARROWS[event.key];
  const size = event.shiftKey ? 10 : event.altKey ? 0.1 : 1;
  if (nudge(pane, way.map((sign) => sign * size))) return;
  pane.showsSight = Boolean(pane.image);
  pane.view.pan(way.map((sign) => -sign * size * PAN_STEP));
}

// Tells whether the key was used.
function handle(event, pane) {
  const { target } = event;
  const key = event.key.toLowerCase();
  if (target.closest("dialog")) return false;
  if ((event.ctrlKey || event.metaKey) && !event.altKey) {
    if ((key !== "z" && key !== "y") || target.dataset.typing) return false;
    perform(key === "z" && !event.shiftKey ? "undo" : "redo");
    return true;
  }
  if (target.matches("input:not([type=checkbox], [type=range]), select")) {
    if (key === "escape") pane.canvas.focus();
    return false;
  }
  if (event.key in ARROWS) {
    if (target.matches("[type=range], #verdict")) return false;
    if (!target.closest("#list")) arrow(event, pane);
    else if (ARROWS[event.key][1]) stepThroughRows(ARROWS[event.key][1]);
    else return false;
    return true;
  }
  if (key === "enter" && !target.matches("canvas, body")) return false;
  const command = COMMANDS.find(([keys]) => keys.includes(key));
  // A held Enter would accept a prediction unseen, and go on placing points.
  if (!(event.repeat && key === "enter")) command?.[3](pane);
  return Boolean(command);
}

export function listenToKeys() {
  let active = panes.source;
  for (const pane of Object.values(panes)) {
    pane.canvas.addEventListener("focus", () => (active = pane));
    pane.canvas.addEventListener("blur", () => {
      pane.showsSight = false;
      pane.redraw();
    });
  }
  addEventListener("keydown", (event) => {
    if (event.key && handle(event, active)) event.preventDefault();
  });
  const entries = [...MOUSE, ...COMMANDS.map((command) => command.slice(1, 3))];
  byId("keys").append(...entries.flatMap(([keys, text]) => [element("dt", keys), element("dd", text)]));
  byId("help").addEventListener("click", () => byId("help-dialog").showModal());
}
