// Starting renders, and watching them.

import { byId, make, say, showIn } from "./elements.js";
import { ask } from "./server.js";
import { withSteps } from "./view.js";

/** The card of each output, and how far it was when its picture was taken. @type {Map<string, any>} */
const cards = new Map();

/** @param {import("./server.js").Message} run */
function showRun({ output, state, share_done: share, seconds_left: left, hosts, error }) {
  if (!cards.has(output)) {
    const parts = { text: make("pre"), bar: make("progress"), button: make("button"), image: make("img", { alt: "" }) };
    byId("runs").append(make("div", { className: "run" }, output, ...Object.values(parts)));
    cards.set(output, parts);
  }
  const card = cards.get(output);
  const lines = [`${state}, ${Math.round(100 * share)}%${state === "running" && left ? `, ${Math.ceil(left)} s left` : ""}`];
  for (const host of hosts) lines.push(`${host.host}: ranks ${host.ranks}, lost ${host.lost_ranks}`);
  card.text.textContent = [...lines, error ?? ""].join("\n");
  card.bar.value = share;
  Object.assign(card.button, {
    hidden: state !== "running" && state !== "stopped",
    textContent: state === "running" ? "Stop" : "Resume",
    onclick: () => ask(state === "running" ? "stop" : "resume", { output }).then(({ said }) => say(said ?? ""), say),
  });
  if (share === 0 || card.pictured === state + share) return;
  // A run may have no picture yet, and then it is asked again.
  return ask("preview", { output }).then(({ png }) => {
    showIn(card.image, png);
    card.pictured = state + share;
  }, () => {});
}

async function watch() {
  try {
    if (!byId("render").hidden && !document.hidden) for (const run of (await ask("runs", {})).runs) await showRun(run);
  } catch (error) {
    say(error);
  }
  setTimeout(watch, 700);
}

byId("order").oninput = () => (byId("start").disabled = true);
byId("order").onsubmit = async (/** @type {SubmitEvent} */ event) => {
  event.preventDefault();
  const order = Object.fromEntries([...new FormData(byId("order"))].map(([key, value]) => [key, key === "name" ? value : Number(value)]));
  const estimate = event.submitter !== byId("start");
  byId("start").disabled = true;
  byId("cost").textContent = "…";
  try {
    byId("cost").textContent = (await ask("render", { ...withSteps(), ...order, estimate })).said;
    byId("start").disabled = !estimate;
  } catch (error) {
    byId("cost").textContent = error instanceof Error ? error.message : "";
  }
};
watch();
