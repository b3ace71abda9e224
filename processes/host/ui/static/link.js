// The one connection to the server: topics are pushed, and each request gets one answer.

const waiting = new Map();
let socket;
let lastId = 0;

// A button that is redrawn between press and release would lose the click.
let pressEnded = Promise.resolve();
addEventListener("pointerdown", ({ target, button }) => {
  if (button !== 0 || !target.closest("button:enabled")) return;
  pressEnded = new Promise((resolve) => {
    const soon = () => setTimeout(resolve);
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, soon, { once: true });
  });
});

export function connect(handlers, onClose) {
  const url = new URL("socket", import.meta.url);
  url.protocol = "ws:";
  socket = new WebSocket(url);
  socket.onmessage = ({ data }) => {
    const { topic, id, value } = JSON.parse(data);
    if (topic === "answer") {
      waiting.get(id)(value);
      waiting.delete(id);
    } else {
      pressEnded.then(() => handlers[topic](value));
    }
  };
  socket.onclose = () => {
    for (const resolve of waiting.values()) resolve({});
    pressEnded.then(onClose);
  };
}

export async function ask(verb, argument) {
  if (socket.readyState !== WebSocket.OPEN) return {};
  socket.send(JSON.stringify({ id: ++lastId, verb, argument }));
  document.body.classList.add("busy");
  const answer = await new Promise((resolve) => waiting.set(lastId, resolve));
  document.body.classList.toggle("busy", waiting.size > 0);
  notify(answer.error ?? "", "error");
  return answer;
}

export function notify(text, kind) {
  const notice = document.getElementById("notice");
  notice.textContent = notice.title = text;
  notice.className = kind;
}
