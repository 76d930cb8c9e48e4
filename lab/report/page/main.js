// Draws the page from the data that it holds.

import { byId, html } from "./dom.js";
import { showSummary } from "./summary.js";
import { showCounters, showLoad } from "./timeline.js";
import { Viewer } from "./viewer.js";
/** @import { Data } from "./types.js" */

/** @type {Data} */
const data = JSON.parse(byId("data").textContent ?? "");
showSummary(data);
showCounters(data.timeline);
const viewer = data.views.length ? new Viewer(data) : null;
if (!viewer) byId("viewer").replaceChildren(html("p", { class: "warning" }, ["Nothing happened on the bus."]));
showLoad(data, (index) => {
  viewer?.choose(index);
  byId("viewer").scrollIntoView({ behavior: "smooth", block: "nearest" });
});
