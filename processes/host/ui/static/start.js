// The form that starts any activity with any flags. It only spells a device command.

import { run } from "./console.js";
import { byId, element, fill, tint } from "./dom.js";
import { notify } from "./link.js";

const COMMON_FLAGS = [
  "NEW_TASK", "CLEAR_TOP", "SINGLE_TOP", "CLEAR_TASK",
  "REORDER_TO_FRONT", "MULTIPLE_TASK", "NEW_DOCUMENT", "NO_HISTORY",
];

const CALLERS = {
  activity: (intent) => ["act", "start", ...intent],
  result: (intent) => ["act", "start", ...intent, "--for-result", "1"],
  finish: (intent) => ["act", "start", ...intent, "--then-finish"],
  context: (intent) => ["act", "start", "--from-context", ...intent],
  notification: (intent, target) => ["notify", target.split("/")[0], ...intent],
  shell: (intent) => ["am", "start", ...intent],
};

export function showApps({ packages, flags }) {
  const target = byId("target");
  const chosen = target.value || (byId("implicit").open ? "" : null);
  for (const each of packages) tint(each.name);
  fill(
    target,
    packages.map(({ name, activities }) => element("optgroup", { label: name }, activities.map(option))),
    element("option", { value: "" }, "none: an implicit intent"),
  );
  if ([...target.options].some((each) => each.value === chosen)) target.value = chosen;
  if (byId("flags").children.length) return;
  fill(byId("flags"), COMMON_FLAGS.map(chip));
  fill(byId("more-flags"), flags.filter((name) => !COMMON_FLAGS.includes(name)).map(chip));
}

function option({ component, name, notes }) {
  return element("option", { value: component }, notes.length ? `${name} (${notes.join(", ")})` : name);
}

function chip(name) {
  return element("label", {}, element("input", { type: "checkbox", value: name }), name);
}

function start(event) {
  event.preventDefault();
  const [form, target, caller] = [byId("start"), byId("target").value, byId("caller").value];
  if (caller === "notification" && !target) {
    notify("A notification belongs to an app: choose one of its activities", "error");
    return;
  }
  const fields = [...form.querySelectorAll("[data-option]")].filter((each) => each.value.trim());
  const flags = [...form.querySelectorAll(".chips :checked")].map((each) => each.value);
  const intent = [
    ...(target ? ["-n", target] : []),
    ...fields.flatMap((each) => [each.dataset.option, each.value.trim()]),
    ...(flags.length ? ["--flags", flags.join(",")] : []),
  ];
  run(CALLERS[caller](intent, target));
}

byId("start").addEventListener("submit", start);
byId("target").addEventListener("change", ({ target }) => {
  if (!target.value) byId("implicit").open = true;
});
