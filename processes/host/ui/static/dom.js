// Every element is made here, and a string only ever becomes a text node: an app's text stays text.

export const byId = (id) => document.getElementById(id);

// `spec` is "tag.class.class". In `properties`, `on` holds listeners and `css` holds styles.
export function element(spec, properties, ...children) {
  const [tag, ...classes] = spec.split(".");
  const { on = {}, css = {}, ...attributes } = properties;
  const made = document.createElement(tag);
  made.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  for (const [name, value] of Object.entries(css)) made.style.setProperty(name, value);
  for (const [name, listener] of Object.entries(on)) made.addEventListener(name, listener);
  made.append(...children.flat().filter(Boolean));
  return made;
}

export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat().filter(Boolean));
}

// A dotted name that loses its beginning when space is short: the end tells processes apart.
export function dotted(name) {
  const cut = name.split(":")[0].lastIndexOf(".") + 1;
  const parts = [name.slice(0, cut), name.slice(cut)];
  return element("span.dotted", { title: name }, parts.map((part) => element("span", {}, part)));
}

// Follow the end of a list, unless the reader has scrolled away from it.
export function keepingToEnd(list, change) {
  const atEnd = list.scrollHeight - list.scrollTop - list.clientHeight < 24;
  change();
  if (atEnd) list.scrollTop = list.scrollHeight;
}

const SYSTEM = "#475569";
const PALETTE = ["#1d4ed8", "#c2410c", "#7e22ce", "#be185d", "#4d7c0f", "#a16207", "#0369a1"];
const colours = new Map([["", SYSTEM], ["android", SYSTEM], ["com.android.launcher3", "#0f766e"]]);
const RESERVED = colours.size;

// A package has one colour on the phone, in the tasks, in the tree and on the timeline.
export function tint(packageName) {
  if (!colours.has(packageName)) {
    colours.set(packageName, PALETTE[(colours.size - RESERVED) % PALETTE.length]);
  }
  return { "--tint": colours.get(packageName) };
}
