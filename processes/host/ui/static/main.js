import { showCommands, showLog } from "./console.js";
import { byId, element } from "./dom.js";
import { showLaunch, showWhy } from "./launch.js";
import { ask, connect, notify } from "./link.js";
import { showPhone } from "./phone.js";
import { showProcesses, showTasks } from "./stacks.js";
import { showApps } from "./start.js";

function showStatus({ state, message }) {
  byId("status").dataset.state = document.body.dataset.state = state;
  byId("status").textContent = message;
  if (state !== "gone") return;
  for (const control of document.querySelectorAll("button:not(.enlarge), select, #line")) control.disabled = true;
}

function showVersion(version) {
  byId("version").textContent = version;
}

async function save() {
  byId("save").disabled = true;
  notify("Replaying the commands on a fresh device…", "");
  const { name, text, warning } = await ask("save");
  byId("save").disabled = document.body.dataset.state === "gone";
  if (text === undefined) return;
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
  notify(warning || `Saved. Run it with: binderlite run ${name}`, warning ? "warning" : "");
}

function enlarge({ target }) {
  target.textContent = target.closest(".band").classList.toggle("enlarged") ? "Shrink" : "Enlarge";
}

byId("save").addEventListener("click", save);
for (const button of document.querySelectorAll(".enlarge")) button.addEventListener("click", enlarge);

connect(
  {
    status: showStatus,
    version: showVersion,
    apps: showApps,
    phone: showPhone,
    tasks: showTasks,
    processes: showProcesses,
    launch: showLaunch,
    why: showWhy,
    commands: showCommands,
    log: showLog,
  },
  () => {
    if (document.body.dataset.state === "gone") return;
    showStatus({ state: "gone", message: "Disconnected: binderlite ui has stopped" });
  },
);
