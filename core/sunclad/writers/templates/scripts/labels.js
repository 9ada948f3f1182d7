// Labels over a 3D view. Those that come first win, and none hides another or shows through a wall.

const MOST_LABELS = 30;
const MOST_LABELS_TRIED = 150;
const LABEL_GAP_PX = 3;
const REST_MS = 120;
const SLICE_MS = 12;

class Labels {
  /** Each label has a `button`, and `places`: a point, with the normal there if it has a back. */
  constructor(stage, labels) {
    Object.assign(this, { stage, labels, shown: new Map(), turn: 0 });
    this.element = stage.element.appendChild(html("div", { class: "labels" }));
  }

  /** Where a place is in the view, or null if it is outside or faces away. */
  onScreen({ point, normal }) {
    const { camera, element } = this.stage;
    if (normal && normal.dot(camera.position.clone().sub(point).normalize()) < 0.15) return null;
    const { x, y, z } = point.clone().project(camera);
    if (Math.max(Math.abs(x), Math.abs(y)) > 0.98 || Math.abs(z) > 1) return null;
    return [((1 + x) * element.clientWidth) / 2, ((1 - y) * element.clientHeight) / 2];
  }

  /** Labels keep to their places while the view moves, and are chosen again when it rests. */
  update() {
    this.follow();
    const turn = ++this.turn;
    delete this.element.dataset.settled;
    setTimeout(() => this.choose(turn), REST_MS);
  }

  follow() {
    for (const [{ button }, place] of this.shown) {
      const at = this.onScreen(place);
      button.hidden = !at;
      if (at) button.style.translate = `calc(${at[0]}px - 50%) calc(${at[1]}px - 50%)`;
    }
  }

  /** Rays are slow in a heavy model, so this gives way to the pointer, and stops if the view moves. */
  async choose(turn) {
    const [shown, taken] = [new Map(), []];
    let [tried, since] = [0, performance.now()];
    for (const label of this.labels) {
      if (performance.now() - since > SLICE_MS) {
        await new Promise((resume) => setTimeout(resume));
        since = performance.now();
      }
      if (turn !== this.turn) return;
      if (shown.size === MOST_LABELS || tried > MOST_LABELS_TRIED) break;
      const half = [3.6 * label.button.textContent.length + 9, 12];
      for (const place of label.places) {
        const at = this.onScreen(place);
        const meets = (other) =>
          at.every((px, i) => Math.abs(px - other.at[i]) < half[i] + other.half[i] + LABEL_GAP_PX);
        if (!at || taken.some(meets)) continue;
        if (place.normal && ++tried && this.stage.hides(place.point)) continue;
        taken.push({ at, half });
        shown.set(label, place);
        break;
      }
    }
    this.shown = shown;
    this.element.replaceChildren(...[...shown.keys()].map(({ button }) => button));
    this.follow();
    this.element.dataset.settled = "";
  }
}
