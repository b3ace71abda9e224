// The last launch: a lane for each process, an arrow for each call between two, and the reasons.

import { byId, dotted, element, fill, tint } from "./dom.js";

const SVG = "http://www.w3.org/2000/svg";
const NARROWEST_MS = 0.05;

let launch = null;
let shown = null; // the stretch of time in view

export function showLaunch(value) {
  launch = value;
  const cut = launch.title.lastIndexOf(": ");
  fill(byId("headline"), dotted(launch.title.slice(0, cut)), element("span", {}, launch.title.slice(cut)));
  fill(byId("callbacks"), launch.callbacks.map(callback));
  showAll();
}

export function showWhy({ launch: sentences, line, afterwards }) {
  const why = byId("why");
  const heading = line && element("li.after", {}, "After ", element("b", {}, line));
  fill(why, sentences.map(reason), heading, afterwards.map(reason));
  why.scrollTop = heading ? heading.offsetTop : 0;
}

// A reason ends with the Android method that decides it, in brackets.
function reason(sentence) {
  const [, text, method] = sentence.match(/^(.*) \(([A-Z]\w*\.[\w.]+)\)\.$/s) ?? [];
  if (!method) return element("li", {}, sentence);
  return element("li", {}, `${text}. `, element("code", {}, method));
}

function callback({ name, at, package: packageName }) {
  return element("li", { css: tint(packageName), title: `at ${at} ms` }, name);
}

function showAll() {
  const margin = (launch.end - launch.start) / 100;
  shown = { start: launch.start - margin, end: launch.end + margin };
  draw();
}

const percent = (ms) => (100 * (ms - shown.start)) / (shown.end - shown.start);

function draw() {
  if (!launch.lanes.length) {
    fill(byId("timeline"), element("p.hint", {}, "No trace of this start is held."));
    return;
  }
  fill(
    byId("timeline"),
    element(
      "div.chart",
      { css: { "grid-template-rows": `1.2rem repeat(${launch.lanes.length}, auto)` } },
      element("small.key", {}, "pale bars: binder calls"),
      element("div.axis", {}, ticks(), firstFrame()),
      launch.lanes.flatMap(lane),
    ),
  );
  drawArrows();
}

function ticks() {
  const rough = (shown.end - shown.start) / 10;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((each) => each * unit >= rough);
  const made = [];
  for (let count = Math.ceil(shown.start / step); count * step < shown.end; count++) {
    const [ms, left] = [Number((count * step).toPrecision(8)), percent(count * step)];
    const beforeFrame = launch.drawn === null ? -1 : percent(launch.drawn) - left;
    const hasRoom = left < 92 && (beforeFrame < 0 || beforeFrame > 23);
    made.push(element("div.tick", { css: { left: `${left}%` } }, hasRoom && element("span", {}, `${ms} ms`)));
  }
  return made;
}

function firstFrame() {
  if (launch.drawn === null) return null;
  const left = `${percent(launch.drawn)}%`;
  return element("div.tick.frame", { css: { left } }, element("span", {}, "first frame"));
}

function lane({ pid, name, rows, package: packageName }, place) {
  const css = { ...tint(packageName), "grid-row": place + 2 };
  return [
    element("div.who", { css }, dotted(name), element("small", {}, `pid ${pid}`)),
    element("div.lane", { css, "data-pid": pid }, rows.map((row) => element("div.row", {}, row.map(bar)))),
  ];
}

function bar({ name, label, kind, thread, start, end }) {
  const [left, right] = [Math.max(percent(start), 0), Math.min(percent(end), 100)];
  if (right < left) return null;
  return element(
    "div.bar",
    {
      "data-kind": kind,
      title: `${name}\n${(end - start).toFixed(2)} ms on ${thread}, from ${start.toFixed(2)} ms`,
      css: { left: `${left}%`, width: `${right - left}%` },
    },
    element("span", {}, label),
  );
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function drawArrows() {
  const chart = byId("timeline").querySelector(".chart");
  const head = shape(
    "marker",
    { id: "head", viewBox: "0 0 6 6", refX: 6, refY: 3, markerWidth: 5, markerHeight: 5, orient: "auto" },
    shape("path", { d: "M0 0L6 3L0 6z" }),
  );
  const svg = shape("svg", {}, head);
  chart.append(svg);
  const top = svg.getBoundingClientRect().top;
  const edges = (pid) => {
    const rows = chart.querySelectorAll(`.lane[data-pid="${pid}"] .row`);
    if (!rows.length) return null;
    return [rows[0].getBoundingClientRect().top - top, rows[rows.length - 1].getBoundingClientRect().bottom - top];
  };
  for (const { from, to } of launch.arrows) {
    const [sender, receiver] = [edges(from[0]), edges(to[0])];
    if (!sender || !receiver) continue;
    const [y1, y2] = sender[0] < receiver[0] ? [sender[1], receiver[0]] : [sender[0], receiver[1]];
    svg.append(shape("line", { x1: `${percent(from[1])}%`, y1, x2: `${percent(to[1])}%`, y2 }));
  }
}

function zoom(event) {
  const axis = byId("timeline").querySelector(".axis")?.getBoundingClientRect();
  if (!axis || event.clientX < axis.left) return;
  event.preventDefault();
  const width = shown.end - shown.start;
  const wanted = Math.max(width * (event.deltaY < 0 ? 0.75 : 1 / 0.75), NARROWEST_MS);
  if (wanted >= launch.end - launch.start) {
    showAll();
    return;
  }
  const share = (event.clientX - axis.left) / axis.width;
  const start = shown.start + share * (width - wanted);
  shown = { start, end: start + wanted };
  draw();
}

byId("timeline").addEventListener("wheel", zoom, { passive: false });
new ResizeObserver(() => launch && draw()).observe(byId("timeline"));
