// The choice of a view, zooming and panning, and the line that tells of one bit.

import { byId, count, html, legend, moment, shorten, words } from "./dom.js";
import { drawDiagram, fieldAt, GUTTER, holds, MARKS, marksOf, spanOfBit } from "./diagram.js";
/** @import { Data, Span, View } from "./types.js" */

/** The narrowest window, in nanoseconds. */
const CLOSEST = 200;
const HINT = "Scroll to zoom, drag to pan, and point at a bit to see who drove it. The keys are + − ← →.";

/** @type {Record<string, string>} */
const REASONS = { asked: "asked for", xr: "XR", injected: "injected fault", suppressed: "flag suppressed", error: "error flag" };

/** @param {View} view */
function describeView({ start_us: start, sender, id, frame, reasons }) {
  const notes = reasons.filter((reason) => reason !== "valid").map((reason) => REASONS[reason] ?? words(reason));
  const what = frame ? shorten(frame, 30) : `${id ?? "no frame"}${id ? ", not completed" : ""}`;
  return [moment(start), sender, what, notes.join(", ")].filter(Boolean).join(" · ");
}

/** @type {(view: View, index: number) => string} */
function describeBit(view, index) {
  const [, sample, number, stuff] = view.bits[index];
  const place = `${stuff ? "stuff bit before " : ""}${words(fieldAt(view.fields, sample)?.[1] ?? "")} bit ${number}`;
  const drivers = view.lanes.filter((lane) => holds(lane.dominant, sample)).map((lane) => lane.node);
  const marks = view.lanes.flatMap((lane) =>
    marksOf(lane).filter(([, , spans]) => holds(spans, sample)).map(([, [text]]) => `${lane.node}: ${text}`),
  );
  return [
    `${place} is ${holds(view.dominant, sample) ? "dominant" : "recessive"}`,
    ...(drivers.length ? [`driven by ${drivers.join(", ")}`] : []),
    ...(holds(view.disturbed, sample) ? ["the bus is disturbed"] : []),
    ...marks,
  ].join(" · ");
}

export class Viewer {
  /** @param {Data} data It has at least one view. */
  constructor({ views, totals }) {
    this.views = views;
    this.index = 0;
    /** @type {Span} */
    this.window = [0, 1];
    /** The bit under the pointer, or -1. */
    this.bit = -1;
    this.diagram = byId("diagram");
    this.choice = /** @type {HTMLSelectElement} */ (byId("choice"));
    this.choice.append(...views.map((view) => html("option", {}, [describeView(view)])));
    byId("legend").append(...legend(MARKS));
    const crowded = views.some((view) => view.lanes.length < totals.nodes);
    byId("kept").textContent =
      `${count(views.length)} of ${count(totals.episodes)} frames and attempts are kept; --report-at TIME adds others.` +
      (crowded ? " Only the nodes that had most to do with each are shown." : "");
    this.listen();
    this.choose(this.linked() ?? this.mostTelling());
  }

  get view() {
    return this.views[this.index];
  }

  /** The view that the address names, as in #frame=3. */
  linked() {
    const index = Number(/^#frame=(\d+)$/.exec(location.hash)?.[1]) - 1;
    return index in this.views ? index : null;
  }

  mostTelling() {
    const firsts = ["asked", "suppressed", "xr", "error"].map((reason) => this.views.findIndex((view) => view.reasons.includes(reason)));
    return firsts.find((index) => index >= 0) ?? 0;
  }

  /** @param {number} index */
  choose(index) {
    this.index = this.choice.selectedIndex = index;
    this.bit = -1;
    byId("previous").toggleAttribute("disabled", index === 0);
    byId("next").toggleAttribute("disabled", index === this.views.length - 1);
    this.show(-Infinity, Infinity);
  }

  /** Shows `length` from `from`, as far as the view has it. @param {number} from @param {number} length */
  show(from, length) {
    const end = Math.max(this.view.length, CLOSEST);
    const first = -end / 100;
    const shown = Math.min(Math.max(length, CLOSEST), end - first);
    const start = Math.min(Math.max(from, first), end - shown);
    this.window = [start, start + shown];
    this.draw();
  }

  /** @param {number} factor @param {number} share The place that stays, from 0 at the left to 1 at the right. */
  zoom(factor, share = 0.5) {
    const [from, to] = this.window;
    const length = Math.max((to - from) / factor, CLOSEST);
    this.show(from + share * (to - from - length), length);
  }

  /** @param {number} share Of the window. */
  pan(share) {
    const [from, to] = this.window;
    this.show(from + share * (to - from), to - from);
  }

  /** Moves the pointer by so many bits, and keeps it in sight. @param {number} step */
  step(step) {
    if (!this.view.bits.length) return;
    this.bit = Math.min(Math.max(this.bit + step, 0), this.view.bits.length - 1);
    const [[from, to], [start, end]] = [this.window, spanOfBit(this.view, this.bit)];
    this.show(Math.min(Math.max(from, end - (to - from)), start), to - from);
  }

  draw() {
    const pointer = this.bit < 0 ? null : spanOfBit(this.view, this.bit);
    this.diagram.replaceChildren(drawDiagram(this.view, this.window, this.plotWidth() + GUTTER, pointer));
    byId("readout").textContent = pointer ? describeBit(this.view, this.bit) : HINT;
  }

  plotWidth() {
    return Math.max(this.diagram.clientWidth - GUTTER, 100);
  }

  /** @param {MouseEvent} event */
  shareAt(event) {
    return (event.clientX - this.diagram.getBoundingClientRect().left - GUTTER) / this.plotWidth();
  }

  listen() {
    const actions = {
      previous: () => this.choose(this.index - 1),
      next: () => this.choose(this.index + 1),
      "zoom-in": () => this.zoom(2),
      "zoom-out": () => this.zoom(0.5),
      fit: () => this.show(-Infinity, Infinity),
    };
    for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
    this.choice.addEventListener("change", () => this.choose(this.choice.selectedIndex));
    addEventListener("hashchange", () => this.choose(this.linked() ?? this.index));
    addEventListener("resize", () => this.draw());

    /** @type {Record<string, () => void>} */
    const keys = { "+": actions["zoom-in"], "-": actions["zoom-out"], ArrowLeft: () => this.step(-1), ArrowRight: () => this.step(1) };
    this.diagram.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey || !(event.key in keys)) return;
      event.preventDefault();
      keys[event.key]();
    });
    this.diagram.addEventListener("wheel", (event) => {
      if (this.shareAt(event) < 0) return;
      event.preventDefault();
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.pan(event.deltaX / this.plotWidth());
      else this.zoom(2 ** (-event.deltaY / 300), this.shareAt(event));
    });
    this.diagram.addEventListener("pointerdown", (event) => this.diagram.setPointerCapture(event.pointerId));
    this.diagram.addEventListener("pointermove", (event) => {
      if (event.buttons) return this.pan(-event.movementX / this.plotWidth());
      const [from, to] = this.window;
      const time = from + this.shareAt(event) * (to - from);
      const index = this.view.bits.findLastIndex(([start]) => start <= time);
      const bit = index >= 0 && time >= from && holds([spanOfBit(this.view, index)], time) ? index : -1;
      if (bit === this.bit) return;
      this.bit = bit;
      this.draw();
    });
  }
}
