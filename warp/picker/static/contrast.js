// The values of an image that are shown as black and as white.

import { setValue } from "./dom.js";
import { onChange, store, update } from "./store.js";

export class Contrast {
  chosen = null; // the server's levels serve until the user sets others

  constructor(side, box) {
    this.side = side;
    this.sliders = [...box.querySelectorAll("[type=range]")];
    this.numbers = [...box.querySelectorAll("[type=number]")];
    const listen = (type) => (input, end) => input.addEventListener(type, () => this.choose(end, input.valueAsNumber));
    this.sliders.forEach(listen("input"));
    this.numbers.forEach(listen("change"));
    box.querySelector("button").addEventListener("click", () => {
      this.chosen = null;
      update();
    });
    addEventListener("pointerdown", ({ target }) => (box.open &&= box.contains(target)));
    addEventListener("keydown", ({ key }) => (box.open &&= key !== "Escape"));
    onChange(() => this.render());
  }

  get levels() {
    return this.chosen ?? store.state.images[this.side].levels;
  }

  choose(end, value) {
    if (Number.isFinite(value)) this.chosen = this.levels.map((old, index) => (index === end ? value : old));
    update();
  }

  render() {
    const [min, max] = store.state.images[this.side].limits;
    this.levels.forEach((level, end) => {
      Object.assign(this.sliders[end], { min, max, value: level });
      if (document.activeElement !== this.numbers[end]) setValue(this.numbers[end], `${Number(level.toPrecision(5))}`);
    });
  }
}
