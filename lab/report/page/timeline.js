// The charts of load and of error counters over time.

import { byId, count, duration, html, label, legend, moment, svg, ticks } from "./dom.js";
/** @import { Data, Timeline } from "./types.js" */

const CHART = { width: 580, height: 170, left: 40, right: 556, top: 14, bottom: 148 };

/** @type {(timeline: Timeline, marks: number[], unit: string) => {chart: SVGElement, x: (micros: number) => number, steps: (values: number[], step: number) => string}} */
function axes({ duration_us: end }, marks, unit) {
  const { width, height, left, right, top, bottom } = CHART;
  /** @param {number} micros */
  const x = (micros) => left + ((right - left) * Math.min(micros, end)) / (end || 1);
  /** @param {number} value */
  const y = (value) => bottom - ((bottom - top) * value) / Math.max(...marks);
  const chart = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" });
  for (const mark of marks) {
    chart.append(svg("path", { d: `M${left} ${y(mark)}H${right}`, class: "grid" }), label(left - 5, y(mark), mark + unit, "end"));
  }
  for (const time of ticks(0, end || 1, 8)) {
    chart.append(svg("path", { d: `M${x(time)} ${bottom}v4`, class: "grid" }), label(x(time), bottom + 13, time ? duration(time) : "0", "middle"));
  }
  return {
    chart,
    x,
    steps: (values, step) => `M${left} ${bottom}${values.map((value, bin) => `V${y(value)}H${x((bin + 1) * step)}`).join("")}`,
  };
}

/** @type {(data: Data, choose: (index: number) => void) => void} `choose` shows a view. */
export function showLoad({ timeline, views }, choose) {
  const { chart, x, steps } = axes(timeline, [0, 25, 50, 75, 100], "%");
  const outline = steps(timeline.load.map((share) => 100 * share), timeline.step_us);
  chart.append(svg("path", { d: `${outline}V${CHART.bottom}`, class: "tint drive" }), svg("path", { d: outline, class: "line drive" }));
  views.forEach((view, index) => {
    const ink = view.reasons.includes("error") ? "flag" : "plain";
    const pin = svg("path", { d: `M${x(view.start_us) - 4} 2h8l-4 9z`, class: `pin solid ${ink}` }, [svg("title", {}, [moment(view.start_us)])]);
    pin.addEventListener("click", () => choose(index));
    chart.append(pin);
  });
  const about = `In steps of ${duration(timeline.step_us)}. Each triangle is a frame that is shown bit by bit.`;
  byId("load").append(chart, html("p", { class: "aside" }, [about]));
}

/** @param {Timeline} timeline */
export function showCounters(timeline) {
  const { counters, more_counters: more } = timeline;
  const peak = Math.max(4, ...counters.flatMap(({ tec, rec }) => [...tec, ...rec]));
  const top = peak > 128 ? 256 : 2 ** Math.ceil(Math.log2(peak));
  const { chart, steps } = axes(timeline, [0, 1, 2, 3, 4].map((quarter) => (quarter * top) / 4), "");
  counters.forEach(({ tec, rec, step_us: step }, index) => {
    for (const [values, classes] of /** @type {const} */ ([[tec, "line"], [rec, "line dashed"]])) {
      if (values.some(Boolean)) chart.append(svg("path", { d: steps(values, step), class: `${classes} line-${index}` }));
    }
  });
  const about = counters.length ? "TEC is solid and REC dashed. Error-passive starts at 128; bus-off at 256, where REC counts the recovery." : "Every counter stayed at 0.";
  byId("counters").append(
    chart,
    html("p", { class: "legend" }, legend(counters.map(({ node }, index) => [`line-${index}`, node]))),
    html("p", { class: "aside" }, [about, more ? ` Not drawn: ${count(more)} more with counters no higher.` : ""]),
  );
}
