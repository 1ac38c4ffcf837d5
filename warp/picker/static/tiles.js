// An image as tiles. Those in view are joined edge to edge before they are scaled, so that there
// are no seams and nothing is rounded to the screen's pixels.

import { apply, chain, clamp, invert, scaleOf } from "./affine.js";
import { picture } from "./api.js";
import { complain } from "./store.js";

const KEPT_TILES = 160;
const AT_ONCE = 2; // a browser has six connections, and edits must not wait for one
const CRISP_FROM = 3; // from this zoom on, pixels are drawn as squares

export class Tiles {
  tiles = new Map(); // the least recently drawn first
  loading = new Set();
  wanted = [];
  edition = ""; // tiles of another edition are drawn only until they are replaced
  mosaic = document.createElement("canvas");
  joined = "";
  arrivals = 0;

  constructor(side, image, onLoad) {
    Object.assign(this, { side, image, onLoad });
  }

  get isLoading() {
    return this.wanted.length + this.loading.size > 0;
  }

  // `matrix` takes the image's pixels to the canvas's.
  draw(context, matrix, levels, progress) {
    const { size, tile, top } = this.image;
    const level = clamp(Math.floor(0.3 - Math.log2(scaleOf(matrix))), 0, top);
    const span = tile * 2 ** level;
    const { width, height } = context.canvas;
    const corners = [[0, 0], [width, height]].map((corner) => apply(invert(matrix), corner));
    const [columns, rows] = size.map((side, axis) => {
      const [least, most] = corners.map((corner) => corner[axis]).sort((a, b) => a - b);
      const first = Math.floor(Math.max(least, 0) / span);
      const count = Math.ceil(Math.min(most, side) / span) - first;
      return Array.from({ length: Math.max(count, 0) }, (_, index) => first + index);
    });
    const places = rows.flatMap((row) => columns.map((column) => [level, column, row]));
    Object.assign(this, { levels, edition: `${levels} ${progress}` });
    this.wanted = [[top, 0, 0], ...places].filter((place) => this.isStale(place));
    this.load();
    if (!places.length) return;

    const [left, upper] = [columns[0] * span, rows[0] * span];
    const extent = [Math.min(columns.length * span, size[0] - left), Math.min(rows.length * span, size[1] - upper)];
    const [across, down] = extent.map((length) => length / 2 ** level);
    if (this.joined !== places.join(" ")) this.join(places, Math.ceil(across), Math.ceil(down));
    context.setTransform(...chain([2 ** level, 0, 0, 2 ** level, left, upper], matrix));
    context.imageSmoothingEnabled = scaleOf(matrix) < CRISP_FROM * devicePixelRatio;
    context.drawImage(this.mosaic, 0, 0, across, down, 0, 0, across, down);
  }

  join(places, width, height) {
    const { tile, top } = this.image;
    const context = Object.assign(this.mosaic, { width, height }).getContext("2d");
    const [, firstColumn, firstRow] = places[0];
    for (const [level, column, row] of places) {
      // A part of a coarser tile stands in for one that is still on its way.
      for (let up = 0; level + up <= top; up++) {
        const bitmap = this.take([level + up, column >> up, row >> up]);
        if (!bitmap) continue;
        const part = tile / 2 ** up;
        const from = [(column % 2 ** up) * part, (row % 2 ** up) * part, part, part];
        context.drawImage(bitmap, ...from, (column - firstColumn) * tile, (row - firstRow) * tile, tile, tile);
        break;
      }
    }
    this.joined = places.join(" ");
  }

  take(place) {
    const entry = this.tiles.get(`${place}`);
    if (entry) this.keep(place, entry);
    return entry?.bitmap;
  }

  keep(place, entry) {
    this.tiles.delete(`${place}`);
    this.tiles.set(`${place}`, entry);
    if (this.tiles.size > Math.max(KEPT_TILES, 2 * this.joined.split(" ").length)) {
      const [[key, oldest]] = this.tiles;
      oldest.bitmap?.close();
      this.tiles.delete(key);
    }
  }

  isStale(place) {
    return this.tiles.get(`${place}`)?.edition !== this.edition;
  }

  load() {
    while (this.loading.size < AT_ONCE && this.wanted.length) {
      const place = this.wanted.shift();
      if (!this.loading.has(`${place}`)) this.fetch(place);
    }
  }

  async fetch(place) {
    const { side, levels, edition } = this;
    const [level, column, row] = place;
    this.loading.add(`${place}`);
    const bitmap = await picture("tile", { side, level, column, row, levels }).catch(complain);
    this.loading.delete(`${place}`);
    // A failure is kept too, or it would be asked for again without end.
    this.keep(place, { bitmap: bitmap ?? this.tiles.get(`${place}`)?.bitmap, edition });
    this.joined = "";
    this.arrivals++;
    this.load();
    this.onLoad();
  }
}
