// The phone: each visible activity's last frame, the keys, and the Recents screen.

import { run } from "./console.js";
import { byId, element, fill, tint } from "./dom.js";

let phone = null;
let inRecents = false;

export function showPhone(value) {
  // Something else came to the front, perhaps by a command in a terminal.
  if (phone?.front !== value.front) inRecents = false;
  phone = value;
  draw();
}

function draw() {
  document.body.classList.toggle("landscape", phone.landscape);
  byId("recents").setAttribute("aria-pressed", inRecents);
  fill(byId("screen"), screen());
}

function screen() {
  if (!phone.awake) return cover("off", "The screen is off", "Wake", "input", "keyevent", "WAKEUP");
  if (phone.locked && !phone.windows.length) {
    return cover("locked", "Locked", "Unlock", "wm", "dismiss-keyguard");
  }
  return inRecents ? recents() : phone.windows.map(appWindow);
}

function cover(kind, text, label, ...words) {
  const button = element("button", { on: { click: () => run(words) } }, label);
  return element(`div.cover.${kind}`, {}, element("p", {}, text), button);
}

function appWindow(shown) {
  const properties = { css: tint(shown.package), "data-shape": shown.shape };
  if (shown.home) return element("div.window.launcher", properties, icons(shown.content));
  const title = element("div.title", {}, element("b", {}, shown.label), element("span", {}, shown.name));
  const content = shown.content
    ? view(shown.content, shown.click)
    : element("p.hint", {}, "No frame has been drawn yet.");
  return element("div.window", properties, title, element("div.content", {}, content));
}

function view(node, click) {
  if (node.kind === "column") {
    return element("div.column", {}, node.children.map((child) => view(child, click)));
  }
  if (node.kind === "button") {
    return element("button", { on: { click: () => run([...click, node.id]) } }, node.text);
  }
  if (!node.text.includes("\n")) return element("p", {}, node.text);
  // Lines of text may be a picture, so they shrink to fit and never wrap.
  const columns = node.text.split("\n").reduce((most, line) => Math.max(most, line.length), 1);
  return element("pre", { css: { "--columns": columns } }, node.text);
}

function icons(content) {
  const buttons = content?.children ?? [];
  if (!buttons.length) return element("p", {}, content?.text);
  const packageOf = (button) => button.id.split("/")[0];
  const icon = (button) => {
    const name = packageOf(button);
    const alone = buttons.filter((each) => packageOf(each) === name).length === 1;
    // A manifest without its resources has the package's name for a label.
    const label = button.text === name ? name.split(".").at(-1) : button.text;
    return element(
      "button.icon",
      { title: button.id, css: tint(name), on: { click: () => run(["tap", alone ? name : button.id]) } },
      element("i", { "aria-hidden": true }, [...label][0]?.toUpperCase()),
      element("span", {}, label),
    );
  };
  return element("div.icons", {}, buttons.map(icon));
}

function recents() {
  const card = (task) => {
    const open = () => leaveRecents("recents", "open", task.name);
    const remove = () => run(["recents", "remove", task.name]);
    return element(
      "div.card",
      { css: tint(task.package) },
      element(
        "button.open",
        { on: { click: open } },
        element("b", {}, task.label),
        element("span", {}, `#${task.id}  ${task.top ?? "no activity left"}`),
      ),
      element("button.remove", { "aria-label": `Remove ${task.label}`, on: { click: remove } }, "×"),
    );
  };
  const cards = phone.recents.map(card);
  return element("div.overview", {}, cards.length ? cards : element("p", {}, "No recent items"));
}

function setRecents(open) {
  inRecents = open;
  if (phone) draw();
}

function leaveRecents(...words) {
  setRecents(false);
  run(words);
}

const keys = {
  back: () => (inRecents ? setRecents(false) : run(["input", "keyevent", "BACK"])),
  home: () => leaveRecents("input", "keyevent", "HOME"),
  recents: () => setRecents(!inRecents),
  rotate: () => run(["rotate"]),
  power: () => leaveRecents("input", "keyevent", "POWER"),
};
for (const [id, press] of Object.entries(keys)) byId(id).addEventListener("click", press);
