// The task stacks and the process tree.

import { run } from "./console.js";
import { byId, dotted, element, fill, tint } from "./dom.js";

const ZOOMS = [1.6, 1.4, 1.2, 1, 0.85];

let knownTokens = null;

export function showTasks(tasks) {
  fill(byId("tasks"), tasks.map(stack));
  knownTokens = new Set(tasks.flatMap((task) => task.activities.map((each) => each.token)));
  fitTasks();
}

// As large as the panel allows, for the back of the room.
function fitTasks() {
  const panel = byId("tasks");
  const overflows = (box) => box.scrollHeight > box.clientHeight + 1 || box.scrollWidth > box.clientWidth + 1;
  for (const zoom of ZOOMS) {
    panel.style.setProperty("--zoom", zoom);
    if (![panel, ...panel.querySelectorAll("ol")].some(overflows)) return;
  }
}

new ResizeObserver(fitTasks).observe(byId("tasks").parentElement);

function stack(task) {
  return element(
    "div.task",
    {},
    element("ol", {}, task.activities.toReversed().map(record)),
    element("h3", {}, `Task #${task.id}`, dotted(task.notes)),
  );
}

function record(activity) {
  const isNew = knownTokens && !knownTokens.has(activity.token);
  return element(
    isNew ? "li.activity.new" : "li.activity",
    { title: `${activity.component}\n${activity.intent}`, css: tint(activity.package), "data-state": activity.state },
    element("b", {}, activity.name),
    element("span.state", {}, activity.state),
    activity.notes.map((note) => element("span.note", {}, note)),
  );
}

export function showProcesses(processes) {
  fill(byId("processes"), processes.map(row));
}

function row({ pid, name, depth, killable, adj, importance, package: packageName }) {
  const kill = { "aria-label": `Kill ${name}`, title: "SIGKILL", on: { click: () => run(["kill", String(pid)]) } };
  return element(
    "tr",
    { css: { ...tint(packageName), "--depth": depth } },
    element(depth ? "td.name.child" : "td.name", {}, dotted(name)),
    element("td.pid", {}, String(pid)),
    element("td", {}, adj === null ? "" : `${adj} ${importance}`),
    element("td", {}, killable && element("button.kill", kill, "kill")),
  );
}
