// The controls for a job's keys, looks and palettes. They follow from what the server declares.

import { byId, make, say, showIn, tile } from "./elements.js";
import { ask } from "./server.js";
import { change, shown, sized, withSteps } from "./view.js";

let thumbnails = new AbortController();

/** @param {{ name: string, takes: string, help: string, value: string }} key */
function field({ name, takes, help, value }) {
  const error = make("pre", { className: "error" });
  const isLong = /script|layers|lights|transforms|maps/.test(name) || value.includes("\n");
  const input = make(isLong ? "textarea" : "input", {
    name, value: value.replace(/^"([^"\\]*)"$/, "$1"), placeholder: "auto", spellcheck: false, title: `${help}\nIt takes ${takes}.`,
    onchange: () => change({ set: [`${name}=${input.value || "auto"}`] }).catch((refusal) => {
      error.textContent = refusal.message;
      say("");
    }),
  });
  const choices = /^[\w-]+(, [\w-]+)* or [\w-]+$/.test(takes) ? takes.split(/, | or /) : [];
  if (choices.length > 0) input.setAttribute("list", `${name}-choices`);
  const list = make("datalist", { id: `${name}-choices` }, ...choices.map((choice) => make("option", { value: choice })));
  return make("label", {}, name.split(".")[1].replaceAll("_", " "), input, list, error);
}

/** @param {string} name @param {number[]} parts */
function sliders(name, parts) {
  const slider = (/** @type {number} */ k) => make("input", {
    type: "range", step: "any", min: parts[k] - 1, max: parts[k] + 1, value: parts[k],
    ariaLabel: `The ${k ? "imaginary" : "real"} part of ${name}`,
    oninput: (/** @type {any} */ event) => {
      parts[k] = event.target.valueAsNumber;
      change({ set: [`fractal.parameters.${name}=[${parts}]`] }).catch(say);
    },
  });
  return make("div", {}, name, slider(0), slider(1));
}

export function showKeys() {
  const focused = document.activeElement?.getAttribute("name");
  for (const table of ["fractal", "view", "color"]) {
    const keys = shown.keys.filter((/** @type {any} */ key) => key.name.startsWith(`${table}.`) && key.name !== "color.look");
    byId(`${table}-keys`).replaceChildren(...keys.map(field));
  }
  if (focused?.includes(".")) document.getElementsByName(focused)[0]?.focus();
  if (byId("sliders").contains(document.activeElement)) return;
  byId("sliders").replaceChildren(...Object.entries(shown.parameters).map(([name, parts]) => sliders(name, parts)));
}

/** Draws the present view in each look and palette, one after another. */
export async function showLooks() {
  thumbnails.abort();
  const { signal } = (thumbnails = new AbortController());
  const choices = [];
  for (const [id, key] of [["looks", "color.look"], ["palettes", "color.palette"]]) {
    const own = shown[id].map((/** @type {string} */ name) => {
      const step = { set: [`${key}=${name}`] };
      return { step, button: tile(name, () => change(step).catch(say)) };
    });
    byId(id).replaceChildren(...own.map((/** @type {any} */ choice) => choice.button));
    choices.push(...own);
  }
  for (const { step, button } of choices) {
    if (byId("colours").hidden) return;
    showIn(button.firstChild, (await ask("thumbnail", withSteps(step, sized(144, 96)), { signal })).png);
  }
}
