// Elements and numbers. Strings only ever become text nodes, so no name can become markup.

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  for (const child of children) element.append(child);
  return element;
}

/** @type {(tag: string, attributes?: Attributes, children?: (Node | string)[]) => HTMLElement} */
export const html = (tag, attributes = {}, children = []) => filled(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes?: Attributes, children?: (Node | string)[]) => SVGElement} */
export const svg = (tag, attributes = {}, children = []) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(x: number, y: number, text: string, classes?: string) => SVGElement} */
export const label = (x, y, text, classes = "") => svg("text", { x, y, class: classes }, [text]);

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/** @type {(entries: [classes: string, text: string][]) => HTMLElement[]} */
export const legend = (entries) => entries.map(([classes, text]) => html("span", { class: classes }, [text]));

/** @param {number} number */
export const count = (number) => number.toLocaleString("en");

/** @param {string} name */
export const words = (name) => name.replaceAll("_", " ");

/** @type {(text: string, most: number) => string} */
export const shorten = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);

/** @type {(value: number, units: string[], digits: number) => string} Each unit is 1,000 of the one before. */
function scaled(value, units, digits) {
  const index = Math.max(0, units.findLastIndex((_, power) => value >= 1000 ** power));
  return `${Number((value / 1000 ** index).toPrecision(digits))} ${units[index]}`;
}

/** @type {(micros: number, digits?: number) => string} */
export const duration = (micros, digits = 4) => scaled(micros, ["µs", "ms", "s"], digits);

/** @param {number} micros A time in the run, to the microsecond. */
export const moment = (micros) => duration(Math.floor(micros), 15);

/** @type {(value: number, unit: string) => string} */
export const rate = (value, unit) => scaled(value, [unit, `k${unit}`, `M${unit}`], 5);

/** @type {(from: number, to: number, most: number) => number[]} Round values for an axis. */
export function ticks(from, to, most) {
  const least = (to - from) / Math.max(1, most);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => (first + index) * step);
}
