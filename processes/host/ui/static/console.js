// The commands that were run, the prompt, and the log.

import { byId, element, fill, keepingToEnd } from "./dom.js";
import { ask, notify } from "./link.js";

const LOG_LINES = 1000;

let history = []; // the device's: every command that may have changed it, whoever typed it
let answer = null; // to this page's last command

// Words go to the device as they are. A line is split there, by the device's grammar.
export async function run(command) {
  const reply = await ask("run", command);
  if (reply.status) notify(reply.output.match(/^.*(Error|Exception): .*/m)?.[0] ?? "", "error");
  answer = reply.output ? reply : null;
  drawCommands();
  return reply.status;
}

export function showCommands(commands) {
  history = commands;
  if (history.at(-1)?.line !== answer?.line) answer = null;
  drawCommands();
}

function drawCommands() {
  const list = byId("commands");
  const earlier = answer && history.at(-1)?.line === answer.line ? history.slice(0, -1) : history;
  fill(list, [...earlier, answer].filter(Boolean).map(command));
  // The head of a long answer matters more than its tail.
  list.scrollTop = list.lastElementChild?.offsetTop ?? 0;
}

function command({ line, status, output }) {
  return element(status ? "li.failed" : "li", {}, element("code", { title: line }, line), output && element("pre", {}, output));
}

byId("prompt").addEventListener("submit", async (event) => {
  event.preventDefault();
  const input = byId("line");
  const line = input.value;
  // A line that failed stays, to be corrected.
  if (line.trim() && (await run(line)) === 0 && input.value === line) input.value = "";
});

export function showLog(lines) {
  const log = byId("log");
  keepingToEnd(log, () => {
    log.append(...lines.map(logLine));
    while (log.children.length > LOG_LINES) log.firstChild.remove();
  });
}

function logLine({ buffer, time, pid, priority, tag, message }) {
  const line = element(
    "li",
    { "data-buffer": buffer, "data-priority": priority },
    element("span", {}, `${time} ${String(pid).padStart(5)} ${priority} `),
    element("b", {}, `${tag}: `),
    message,
  );
  line.hidden = !isWanted(line);
  return line;
}

function isWanted(line) {
  const shown = byId(line.dataset.buffer === "events" ? "show-events" : "show-main").checked;
  return shown && line.textContent.toLowerCase().includes(byId("filter").value.toLowerCase());
}

// A log that changes size would otherwise lose its end, and stop following.
new ResizeObserver(([{ target }]) => (target.scrollTop = target.scrollHeight)).observe(byId("log"));

for (const id of ["filter", "show-main", "show-events"]) {
  byId(id).addEventListener("input", () => {
    const log = byId("log");
    for (const line of log.children) line.hidden = !isWanted(line);
    log.scrollTop = log.scrollHeight;
  });
}
