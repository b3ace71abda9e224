// The commands that were run, the prompt, and the log.

import { byId, element, fill, keepingToEnd } from "./dom.js";
import { ask } from "./link.js";

const LOG_LINES = 1000;

export function showCommands(commands) {
  const list = byId("commands");
  fill(list, commands.map(command));
  // The head of a long answer matters more than its tail.
  list.scrollTop = list.lastElementChild?.offsetTop ?? 0;
}

function command({ line, status, output, why }) {
  return element(
    status ? "li.failed" : "li",
    {},
    element("code", {}, line),
    output && element("pre", {}, output),
    why.map((sentence) => element("p", {}, sentence)),
  );
}

byId("prompt").addEventListener("submit", async (event) => {
  event.preventDefault();
  const input = byId("line");
  const line = input.value;
  if (!line.trim()) return;
  const { status } = await ask("type", line);
  // A line that failed stays, to be corrected.
  if (status === 0 && input.value === line) input.value = "";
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
