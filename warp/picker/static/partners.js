// What the warp says about the other pane: a point's missing side, and the same ground.

import { reveal, panes } from "./actions.js";
import { scaleOf } from "./affine.js";
import { ask, latestOnly } from "./api.js";
import { byId } from "./dom.js";
import { complain, hasReference, missingSide, onChange, otherSide, selectedPoint, store, update } from "./store.js";

function question() {
  const point = selectedPoint();
  const missing = point && missingSide(point);
  const side = otherSide(missing);
  if (!missing || !point[side]) return null;
  return { id: point.id, side, at: point[side], snap: byId("snapping").checked, revision: store.state.revision };
}

// A prediction is only shown. As a point, it would agree with the fit whether or not it is right.
export function predictPartners() {
  let asked = "null";
  const predict = latestOnly(async () => {
    const own = question();
    if (!own) return;
    const answer = await ask("partner", own);
    if (JSON.stringify(own) !== asked || !answer.at) return;
    const pane = panes[otherSide(own.side)];
    const at = answer.snapped ?? answer.at;
    const isOff = hasReference() && !pane.holds(at);
    const { coordinates, snapped } = answer;
    update({ ghost: { id: own.id, side: pane.side, at: isOff ? null : at, coordinates, isSnapped: Boolean(snapped) } });
    if (isOff || !hasReference()) return;
    const { view } = panes[own.side];
    if (view.isWhole) reveal(pane, at);
    else pane.view.moveTo(at, view.scale / scaleOf(answer.slopes));
  }, complain);

  onChange(() => {
    const now = JSON.stringify(question());
    if (now === asked) return;
    asked = now;
    store.ghost = null;
    predict();
  });
  byId("snapping").addEventListener("change", () => update());
}

export function linkViews() {
  let leader = panes.source;
  let isFollowing = false;
  const follow = latestOnly(async () => {
    const { side, view } = leader;
    const other = panes[otherSide(side)].view;
    const answer = view.isWhole ? null : await ask("partner", { side, at: view.centre });
    if (leader.side !== side) return;
    isFollowing = true;
    if (!answer) other.showAll();
    else if (answer.at) other.moveTo(answer.at, view.scale / scaleOf(answer.slopes));
    isFollowing = false;
  }, complain);

  for (const pane of Object.values(panes)) {
    // The pane in the user's hands leads, so that the two never chase each other.
    for (const type of ["pointerdown", "wheel", "focus"]) {
      pane.canvas.addEventListener(type, () => (leader = pane), { capture: true, passive: true });
    }
    pane.part(".zoom").addEventListener("click", () => (leader = pane), { capture: true });
    pane.onView = () => pane === leader && !isFollowing && byId("linked").checked && follow();
  }
  byId("linked").addEventListener("change", () => leader.onView());
}
