// Uses a report as a reader would, and leaves what it saw in a pre element as JSON.

/** @param {string} selector */
const all = (selector) => [...document.querySelectorAll(selector)];
/** @param {string} selector */
const texts = (selector) => all(selector).map((element) => element.textContent);
/** @type {(selector: string, event: Event) => void} */
const send = (selector, event) => all(selector).forEach((element) => element.dispatchEvent(event));
/** @param {string} selector */
const click = (selector) => send(selector, new MouseEvent("click"));
/** @param {number} index */
const fieldBox = (index) => all("#diagram .field")[index].getBoundingClientRect();

/** The width of the first field, which is one bit, after each way to zoom. */
function zoom() {
  const width = () => Number(all("#diagram .field")[0].getAttribute("width"));
  const fitted = width();
  const factor = () => Math.round((10 * width()) / fitted) / 10;
  click("#zoom-in");
  send("#diagram", new PointerEvent("pointermove", { buttons: 1, movementX: 5000 }));
  const button = factor();
  send("#diagram", new WheelEvent("wheel", { deltaY: -300, clientX: fieldBox(0).left + 1 }));
  const wheel = factor();
  click("#fit");
  return { button, wheel, fit: factor() };
}

function point() {
  send("#diagram", new PointerEvent("pointermove", { clientX: fieldBox(0).left + fieldBox(0).width / 2 }));
  return texts("#readout")[0];
}

/** Steps through every bit of every view. */
function walk() {
  const [bits, captions] = [new Set(), new Set()];
  let broken = 0;
  click("#load .pin:nth-last-child(" + all("#load .pin").length + ")");
  for (let left = all("#choice option").length; left > 0; left--) {
    for (const text of texts("#diagram .caption")) captions.add(text);
    for (let last; last !== texts("#readout")[0]; ) {
      last = texts("#readout")[0];
      bits.add(last);
      send("#diagram", new KeyboardEvent("keydown", { key: "ArrowRight" }));
    }
    broken += all("section, dl").filter((part) => /NaN|undefined|Infinity/.test(part.innerHTML)).length;
    if (left > 1) click("#next");
  }
  return { bits: [...bits], captions: [...captions], broken_numbers: broken };
}

const seen = {
  ...(all("#diagram").length ? { zooms: zoom(), pointed_at: point() } : {}),
  ...walk(),
  title: texts("h1")[0],
  bold_elements: all("b").length,
  warnings: texts(".warning"),
  totals: texts("#totals div"),
  cells: texts("td"),
  counter_lines: all("#counters .line").length,
  error: document.documentElement.dataset.error,
};
const json = JSON.stringify(seen).replace(/[<>&]/g, (sign) => `\\u00${sign.charCodeAt(0).toString(16)}`);
document.body.appendChild(document.createElement("pre")).textContent = json;
