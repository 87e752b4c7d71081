// Small helpers for the page's elements. Text only ever goes in as text.

/** @param {string} id @returns {any} */
export const byId = (id) => document.getElementById(id);

/**
 * @param {string} tag
 * @param {Record<string, unknown>} properties
 * @param {...(Node | string)} children
 * @returns {any}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Shows a message, or an error unless it only tells of work that was called off. @param {unknown} what */
export function say(what) {
  if (what instanceof Error && what.name === "AbortError") return;
  byId("said").textContent = what instanceof Error ? what.message : what;
}

/** @param {HTMLImageElement} image @param {Blob} png */
export function showIn(image, png) {
  image.onload = () => URL.revokeObjectURL(image.src);
  image.src = URL.createObjectURL(png);
}

/** A button with a picture and a name. @param {string} name @param {() => unknown} onclick */
export const tile = (name, onclick) =>
  make("button", { className: "tile", title: name, onclick }, make("img", { alt: "" }), name);
