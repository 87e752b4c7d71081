// The controls for a job's keys, looks and palettes. They follow from what the server declares.

import { byId, make, say, showIn, tile } from "./elements.js";
import { ask } from "./server.js";
import { change, shown, sized, withSteps } from "./view.js";

let thumbnails = new AbortController();

/** @typedef {{ name: string, takes: string, help: string, value?: string, usual?: string }} Key */

/** The items that are folded open, as in "color.layers.0". @type {Set<string>} */
const unfolded = new Set();

/** @param {string} text of TOML */
const unquoted = (text) => text.replace(/^"([^"\\]*)"$/, "$1");
/** Bare words become a string. @param {string} typed */
const quoted = (typed) => (/^(["'[{]|(true|false|[-+]?\d*\.?\d+(e[-+]?\d+)?)$)/.test(typed) ? typed : JSON.stringify(typed));

/** @param {Key} key @param {(typed: string) => Promise<unknown>} set */
function field({ name, takes, help, value = "", usual = "" }, set) {
  const error = make("pre", { className: "error" });
  const isLong = /script|transforms|maps/.test(name) || value.includes("\n");
  const input = make(isLong ? "textarea" : "input", {
    name, value: unquoted(value), placeholder: unquoted(usual) || "auto", spellcheck: false, title: `${help}\nIt takes ${takes}.`,
    onchange: () => set(input.value).catch((refusal) => {
      error.textContent = refusal.message;
      say("");
    }),
  });
  const choices = /^[\w-]+(, [\w-]+)* or [\w-]+$/.test(takes) ? takes.split(/, | or /) : [];
  if (choices.length > 0) input.setAttribute("list", `${name}-choices`);
  const list = make("datalist", { id: `${name}-choices` }, ...choices.map((choice) => make("option", { value: choice })));
  return make("label", {}, name.replace(/.*\./, "").replaceAll("_", " "), input, list, error);
}

/** A list of tables, such as the layers. @param {Key & { keys: Key[], items: Record<string, string>[] }} list */
function itemList({ name, keys, items }) {
  const noun = name.replace(/.*\.|s$/g, "");
  /** @param {Record<string, string>[]} changed */
  const set = (changed) => {
    const tables = changed.map((item) => Object.entries(item).filter(([, text]) => text).map((entry) => entry.join(" = ")));
    return change({ set: [`${name}=[${tables.map((entries) => `{ ${entries.join(", ")} }`)}]`] });
  };
  /** @param {number} k @param {number} count @param {...Record<string, string>} others */
  const replaced = (k, count, ...others) => set([...items.slice(0, k), ...others, ...items.slice(k + count)]);
  /** @param {string} id @param {string} text @param {() => Promise<unknown>} act */
  const button = (id, text, act) => make("button", { name: `${name}.${id}`, onclick: () => act().catch(say) }, text);
  const parts = items.map((item, k) => {
    const id = `${name}.${k}`;
    const about = Object.values(item).map(unquoted).filter((text) => text.length < 14).slice(0, 3).join(", ");
    const fields = keys.map((key) => field({ ...key, name: `${id}.${key.name}`, value: item[key.name] },
      (typed) => replaced(k, 1, { ...item, [key.name]: typed && quoted(typed) })));
    const part = make("details", { open: unfolded.has(id), ontoggle: () => (part.open ? unfolded.add(id) : unfolded.delete(id)) },
      make("summary", {}, `${noun} ${k + 1}`, make("small", {}, about)), make("div", { className: "pair" }, ...fields),
      button(`${k}.remove`, "Remove", () => replaced(k, 1)));
    if (k > 0) part.append(" ", button(`${k}.raise`, "Move up", () => replaced(k - 1, 2, item, items[k - 1])));
    return part;
  });
  return make("div", { className: "items" }, ...parts, button("add", `Add a ${noun}`, () => {
    unfolded.add(`${name}.${items.length}`);
    return set([...items, {}]);
  }));
}

/** @param {any} key */
const control = (key) => (key.items ? itemList(key) : field(key, (typed) => change({ set: [`${key.name}=${typed || "auto"}`] })));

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
    const lists = keys.filter((/** @type {any} */ key) => key.items);
    byId(`${table}-keys`).replaceChildren(...[...new Set([...lists, ...keys])].map(control));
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
