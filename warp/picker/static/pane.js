// One of the two pictures: its canvas, its header and its view.

import { clamp } from "./affine.js";
import { Contrast } from "./contrast.js";
import { byId, changeDetector, setText } from "./dom.js";
import { drawMarks, looksOfMarks } from "./marks.js";
import { onChange, store } from "./store.js";
import { Tiles } from "./tiles.js";
import { View } from "./view.js";

// A length that is whole in device pixels, and if a short one exists, in CSS pixels too.
function wholeStep() {
  const isWhole = (length) => Math.abs(length - Math.round(length)) < 1e-4;
  return [1, 2, 3, 4, 5, 8, 10].find((step) => isWhole(step * devicePixelRatio)) ?? 1 / devicePixelRatio;
}

export class Pane {
  overlay = null;
  showsSight = false; // the cross at which the keyboard places a point
  frame = 0;
  resizes = 0; // each wipes the canvas
  backdrop = document.createElement("canvas");
  imageChanged = changeDetector();
  restChanged = changeDetector();
  onView = () => {};

  constructor(side) {
    const box = byId(side);
    box.prepend(byId("pane").content.cloneNode(true));
    this.part = (selector) => box.querySelector(selector);
    this.side = side;
    this.image = store.setup.images[side]; // none if the pane shows only the rectified image
    this.canvas = this.part("canvas");
    this.view = new View(this.image?.turn ?? [1, 0, 0, 1], () => {
      this.redraw();
      this.onView();
    });
    const name = this.image?.name ?? "Rectified";
    setText(this.part("h2"), name);
    this.canvas.ariaLabel = `${name}. Press ? for the keys.`;
    if (this.image) this.showImage();
    else this.part(".contrast").hidden = true;
    this.part(".zoom").addEventListener("click", () => this.view.showAll());
    new ResizeObserver(() => this.resize()).observe(this.part(".stage"));
    addEventListener("resize", () => this.resize());
    onChange(() => this.redraw());
  }

  showImage() {
    const { size, planes } = this.image;
    this.view.bounds = [0, 0, ...size];
    this.tiles = new Tiles(this.side, this.image, () => this.redraw());
    this.contrast = new Contrast(this.side, this.part(".contrast"));
    setText(this.part(".detail"), size.join(" × ") + (planes > 1 ? `, the first of ${planes} planes` : ""));
  }

  // Without a reference, the pane's world is the output's.
  followOutput() {
    const { fit } = store;
    if (!fit || fit === this.followed) return;
    this.followed = fit;
    setText(this.part(".detail"), fit.refusal ? "" : [fit.size.join(" × "), fit.crs].filter(Boolean).join(", "));
    if (fit.refusal) return;
    const [left, top, right, bottom] = fit.bounds;
    const [x, y] = this.view.centre;
    const world = `${fit.crs} ${fit.yIsUp}`;
    if (world !== this.world) this.view.turn = [1, 0, 0, fit.yIsUp ? -1 : 1];
    if (world !== this.world || x < left || x > right || y < top || y > bottom) this.view.isWhole = true;
    Object.assign(this.view, { bounds: fit.bounds, pixel: (right - left) / fit.size[0] });
    this.world = world;
    this.view.settle();
  }

  // The canvas overlaps its stage up to whole pixels, or the browser would shift and stretch it.
  resize() {
    const { left, top, right, bottom } = this.part(".stage").getBoundingClientRect();
    const step = wholeStep();
    const [x, y] = [left, top].map((start) => Math.floor(start / step) * step);
    const [across, down] = [right - x, bottom - y].map((side) => Math.max(Math.ceil(side / step), 1) * step);
    const [width, height] = [across, down].map((side) => Math.round(side * devicePixelRatio));
    const box = { left: x - left, top: y - top, width: across, height: down };
    for (const [name, length] of Object.entries(box)) this.canvas.style[name] = `${length}px`;
    Object.assign(this.canvas, { width, height });
    this.view.size = [across, down];
    this.resizes++;
    this.view.settle();
    this.draw();
  }

  spotOf(event) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  holds(position) {
    return Boolean(this.image) && position.every((at, axis) => at >= 0 && at <= this.image.size[axis]);
  }

  confined(position) {
    return position.map((at, axis) => clamp(at, 0, this.image.size[axis]));
  }

  showPosition(position) {
    const decimals = clamp(Math.ceil(Math.log10(this.view.scale)), 0, 10);
    const isKnown = position && (this.image || this.world);
    setText(this.part(".position"), isKnown ? position.map((at) => at.toFixed(decimals)).join(", ") : "");
  }

  redraw() {
    this.canvas.ariaBusy = "true";
    this.frame ||= requestAnimationFrame(() => {
      if (!this.image) this.followOutput();
      this.frame = 0;
      this.draw();
    });
  }

  // Without a graphics card drawing is most of an edit's time, so only what has changed is drawn.
  paint() {
    const { canvas, backdrop, tiles, overlay, side } = this;
    const ratio = devicePixelRatio;
    const matrix = this.view.matrix.map((value) => value * ratio);
    const { progress, error } = store.state.images[side] ?? {};
    const levels = this.contrast?.levels;
    const isNewImage = this.imageChanged(this.resizes, ...matrix, tiles?.arrivals, `${levels}`, progress, error);
    if (isNewImage) {
      Object.assign(backdrop, { width: canvas.width, height: canvas.height });
      if (tiles && !error) tiles.draw(backdrop.getContext("2d"), matrix, levels, progress);
    }
    overlay?.keepUp();
    if (!this.restChanged(...looksOfMarks(this), ...(overlay?.looks ?? [])) && !isNewImage) return;

    const context = canvas.getContext("2d");
    context.resetTransform();
    context.clearRect(0, 0, canvas.width, canvas.height);
    context.drawImage(backdrop, 0, 0);
    overlay?.draw(context, matrix);
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    drawMarks(context, this);
  }

  draw() {
    this.paint();
    const reading = store.state.images[this.side];
    const percent = 100 * this.view.scale * this.view.pixel;
    this.part(".zoom").hidden = !this.image && !this.world;
    setText(this.part(".zoom"), `${percent.toFixed(percent < 10 ? 1 : 0)}%`);
    setText(this.part(".notice"), this.notice(reading));
    const isBehind = store.waiting || store.fit?.revision !== store.state.revision || reading?.progress < 1;
    this.canvas.ariaBusy = Boolean(this.frame || isBehind || this.tiles?.isLoading || this.overlay?.isLoading);
  }

  notice(reading) {
    if (!reading) return store.fit?.refusal ? "The rectified image shows here once the points fix a warp." : "";
    if (reading.error || reading.progress === 1) return reading.error ?? "";
    return reading.progress ? `Reading the image: ${Math.floor(100 * reading.progress)}%` : "Reading the image…";
  }
}
