// Points, predictions, folds and the next place, drawn over a pane in CSS pixels.

import { distance, plus } from "./affine.js";
import { fitOf, hasReference, isUsed, placeOf, store } from "./store.js";

const RADIUS = 6;
const CROWD = 150; // more markers would hide the image, so they become dots
const MOST_STAMPS = 2000;
const PEN = { font: "600 11px system-ui, sans-serif", lineJoin: "round" };
const SHADOW = "#06101ce6";

const style = getComputedStyle(document.documentElement);
const colour = (name) => style.getPropertyValue(`--${name}`);

// A dark rim keeps a line visible on any image.
function stroke(context, path, name, { width = 1.75, dashes = [] } = {}) {
  Object.assign(context, { strokeStyle: SHADOW, lineWidth: width + 2 }).stroke(path);
  context.setLineDash(dashes);
  Object.assign(context, { strokeStyle: colour(name), lineWidth: width }).stroke(path);
  context.setLineDash([]);
}

function label(context, text, [x, y], name) {
  Object.assign(context, { strokeStyle: SHADOW, lineWidth: 3, fillStyle: colour(name) });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}

function ring([x, y], radius) {
  const path = new Path2D();
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

function lines(spot, ...strands) {
  const path = new Path2D();
  for (const strand of strands) {
    strand.forEach((offset, index) => path[index ? "lineTo" : "moveTo"](...plus(spot, offset)));
  }
  return path;
}

const COMPASS = [[1, 0], [0, 1], [-1, 0], [0, -1]];
const times = (length) => ([x, y]) => [x * length, y * length];
const diamond = (spot, radius) => lines(spot, [...COMPASS, ...COMPASS.slice(0, 2)].map(times(radius)));

// The middle is left open, since it is what the user is looking at.
function hairs(spot, from, to) {
  return lines(spot, ...COMPASS.map((way) => [times(from)(way), times(to)(way)]));
}

const stamps = new Map();

// Outlined text is slow to draw, so each marker and label is drawn once, around (0, 0), and copied.
function stamp(context, key, [x, y], [left, top, width, height], draw) {
  const ratio = devicePixelRatio;
  if (!stamps.has(`${key} ${ratio}`)) {
    if (stamps.size > MOST_STAMPS) stamps.clear();
    const sheet = new OffscreenCanvas(Math.ceil(width * ratio), Math.ceil(height * ratio));
    const own = Object.assign(sheet.getContext("2d"), PEN);
    own.setTransform(ratio, 0, 0, ratio, -left * ratio, -top * ratio);
    draw(own);
    stamps.set(`${key} ${ratio}`, sheet.transferToImageBitmap());
  }
  const bitmap = stamps.get(`${key} ${ratio}`);
  context.drawImage(bitmap, x + left, y + top, bitmap.width / ratio, bitmap.height / ratio);
}

function drawMarker(context, spot, kind, isSelected) {
  const name = isSelected ? "selected" : kind;
  const outline = kind === "suspect" ? diamond(spot, RADIUS + 4) : ring(spot, isSelected ? RADIUS + 3 : RADIUS);
  stroke(context, outline, kind === "suspect" ? kind : name, { dashes: kind === "unused" ? [4, 2] : [] });
  stroke(context, isSelected ? hairs(spot, 3, 17) : ring(spot, 0.3), name, { width: 1.25 });
}

function drawPoint(context, pane, { point, number, place }, isCrowded) {
  const [spot, fit] = [pane.view.toScreen(place), fitOf(point)];
  const isSelected = point.id === store.selected;
  const kind = fit?.suspect ? "suspect" : isUsed(point) ? "used" : "unused";
  const expected = pane.side === "source" && fit?.miss && pane.view.toScreen(plus(place, fit.miss));
  if (expected && distance(spot, expected) > RADIUS) stroke(context, lines([0, 0], [spot, expected]), kind, { width: 1 });
  if (isSelected) drawMarker(context, spot, kind, true);
  else if (isCrowded && kind !== "suspect") {
    return stamp(context, `small ${kind}`, spot, [-5, -5, 10, 10], (own) => stroke(own, ring([0, 0], 1), kind));
  } else stamp(context, kind, spot, [-14, -14, 28, 28], (own) => drawMarker(own, [0, 0], kind, false));
  const name = isSelected ? "selected" : kind;
  const corner = plus(spot, isSelected ? [9, -9] : [7, -6]).map(Math.round);
  const box = [-4, -12, 8 + 9 * `${number}`.length, 16];
  stamp(context, `${number} ${name}`, corner, box, (own) => label(own, `${number}`, [0, 0], name));
}

function drawFold(context, pane, fold) {
  if (!fold[pane.side]) return;
  const spot = pane.view.toScreen(fold[pane.side]);
  const radius = Math.max(pane.side === "source" ? fold.radius * pane.view.scale : 0, 14);
  context.fillStyle = `${colour("fold")}40`;
  context.fill(ring(spot, radius));
  stroke(context, ring(spot, radius), "fold");
  label(context, "fold", plus(spot, [radius + 4, 4]), "fold");
}

function drawProposal(context, spot, text, name) {
  stroke(context, ring(spot, 13), name, { width: 2, dashes: [6, 3] });
  stroke(context, hairs(spot, 3, 8), name, { width: 1 });
  const { width } = context.measureText(text);
  const isCut = spot[0] + 18 + width > context.canvas.clientWidth;
  label(context, text, plus(spot, [isCut ? -18 - width : 18, 4]), name);
}

// All that their drawing depends on, beside the view.
export function looksOfMarks({ side, showsSight }) {
  const { state, fit, selected, ghost, next } = store;
  const points = state.points.map((point) => [point.id, placeOf(point, side), isUsed(point), !fitOf(point)?.suspect]);
  const own = side === "source" ? [fit, next] : [JSON.stringify(fit?.folds)];
  return [points.join(), selected, ghost, showsSight, ...own];
}

export function drawMarks(context, pane) {
  const { view, side } = pane;
  Object.assign(context, PEN, { imageSmoothingEnabled: true });
  for (const fold of store.fit?.folds ?? []) drawFold(context, pane, fold);
  if (side === "source" && store.next) drawProposal(context, view.toScreen(store.next), "next", "next");

  const inView = store.state.points
    .map((point, index) => ({ point, number: index + 1, place: placeOf(point, side) }))
    .filter(({ place }) => place && view.shows(place, -40))
    .sort((a, b) => (a.point.id === store.selected) - (b.point.id === store.selected));
  for (const one of inView) drawPoint(context, pane, one, inView.length > CROWD);

  const { ghost } = store;
  if (ghost?.side === side && ghost.at && hasReference()) {
    drawProposal(context, view.toScreen(ghost.at), ghost.isSnapped ? "snapped" : "predicted", "selected");
  }
  const edge = pane.overlay?.edge ?? null;
  if (edge !== null) {
    const height = view.size[1];
    stroke(context, lines([edge, 0], [[0, 0], [0, height]]), "ink");
    stroke(context, lines([edge, height / 2], [[-6, -6], [-12, 0], [-6, 6]], [[6, -6], [12, 0], [6, 6]]), "ink");
  }
  if (pane.showsSight) stroke(context, hairs(view.middle, 4, 24), "ink", { width: 1 });
}
