// Joins the page's parts, and shows one panel at a time.

import { showKeys, showLooks } from "./controls.js";
import { byId, say } from "./elements.js";
import "./files.js";
import { seekMinibrot } from "./gestures.js";
import "./runs.js";
import { change, changes, shown, travel } from "./view.js";

/** @type {NodeListOf<HTMLElement>} */
const tabs = document.querySelectorAll("[data-panel]");

/** @param {HTMLElement | null} chosen */
function showPanel(chosen) {
  for (const tab of tabs) {
    const panel = byId(tab.dataset.panel ?? "");
    panel.hidden = tab !== chosen || !panel.hidden;
    tab.ariaExpanded = String(!panel.hidden);
  }
  if (!byId("colours").hidden) showLooks().catch(say);
}

for (const tab of tabs) tab.onclick = () => showPanel(tab);
changes.addEventListener("job", () => {
  byId("text").value = shown.job;
  byId("text-error").textContent = "";
  byId("start").disabled = true;
  showKeys();
});
byId("back").onclick = () => travel(true);
byId("forward").onclick = () => travel(false);
byId("minibrot").onclick = () => seekMinibrot(1);
byId("halfway").onclick = () => seekMinibrot(0.5);
document.onkeydown = (event) => {
  if (event.key !== "Escape") return;
  showPanel(null);
  byId("stage").focus();
};
window.onresize = () => change().catch(say);
byId("stage").focus();
change().catch(say);
