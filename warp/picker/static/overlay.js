// The warped image on the right pane. The server renders just what is in view, with the library's
// resampler, and the last picture moves with the view until the next one comes.

import { chain, invert } from "./affine.js";
import { latestOnly, picture } from "./api.js";
import { byId } from "./dom.js";
import { complain, hasReference, missingSide, onChange, selectedPoint, store, update } from "./store.js";

const MOST_PIXELS = 1.6e6;

export class Overlay {
  shown = null;
  answered = "";

  constructor(pane, sourceContrast) {
    Object.assign(this, { pane, sourceContrast });
    this.refresh = latestOnly(() => this.fetch(), complain);
    for (const id of ["overlay", "opacity", "swipe"]) byId(id).addEventListener("input", () => update());
    onChange(() => pane.image && this.keepUp()); // a frame sooner than the pane would ask
  }

  // While a target is being placed, the image's own features must not pass for the reference's.
  get isOn() {
    const point = selectedPoint();
    return !hasReference() || (byId("overlay").checked && !(point && missingSide(point) === "target"));
  }

  get isLoading() {
    return this.isOn && this.answered !== this.wish().key;
  }

  // Where the overlay ends, in CSS pixels; null if it covers the whole pane.
  get edge() {
    const share = byId("swipe").value / 100;
    return hasReference() && this.isOn && this.shown && share < 1 ? share * this.pane.view.size[0] : null;
  }

  swipeTo(x) {
    byId("swipe").value = Math.min((100 * x) / this.pane.view.size[0], 99.5);
    update();
  }

  wish() {
    const { size, matrix } = this.pane.view;
    const ratio = Math.min(devicePixelRatio, Math.sqrt(MOST_PIXELS / (size[0] * size[1])), 4000 / Math.max(...size));
    const [width, height] = size.map((side) => Math.ceil(side * ratio));
    const toWorld = invert(matrix.map((value) => value * ratio));
    const fields = { width, height, matrix: toWorld, levels: this.sourceContrast.levels };
    const { revision, images } = store.state;
    return { fields, key: JSON.stringify([fields, revision, images.source.progress]) };
  }

  async fetch() {
    if (!this.isLoading) return;
    const { fields, key } = this.wish();
    // No picture is better than that of other points.
    const bitmap = await picture("overlay", fields).catch(complain);
    this.shown?.bitmap.close();
    this.shown = bitmap ? { bitmap, matrix: fields.matrix } : null;
    this.answered = key;
    this.pane.redraw();
  }

  keepUp() {
    if (this.isLoading && !document.hidden) this.refresh();
  }

  // All that its drawing depends on, beside the view.
  get looks() {
    return [this.isOn && this.shown, this.edge, byId("opacity").value];
  }

  draw(context, matrix) {
    if (!this.isOn || !this.shown) return;
    const { image, view } = this.pane;
    const clip = (...corners) => {
      const [[left, top], [right, bottom]] = corners.map((spot) => spot.map((at) => at * devicePixelRatio));
      context.beginPath();
      context.rect(left, top, right - left, bottom - top);
      context.clip();
    };
    context.save();
    context.resetTransform();
    if (image) clip(view.toScreen([0, 0]), view.toScreen(image.size)); // the output ends there too
    if (this.edge !== null) clip([0, 0], [this.edge, view.size[1]]);
    context.globalAlpha = hasReference() ? byId("opacity").value / 100 : 1;
    context.imageSmoothingEnabled = true;
    context.setTransform(...chain(this.shown.matrix, matrix));
    context.drawImage(this.shown.bitmap, 0, 0);
    context.restore();
  }
}
