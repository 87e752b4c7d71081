// The pointer, the wheel, fingers and keys on the picture.

import { byId, say, showIn } from "./elements.js";
import { ask } from "./server.js";
import { change, move, sized, withSteps } from "./view.js";

/** @typedef {{ x: number, y: number }} Place */

const stage = byId("stage");
const middle = () => ({ x: innerWidth / 2, y: innerHeight / 2 });
/** Where each pointer that is down was last. @type {Map<number, Place>} */
const pointers = new Map();
/** Where the first of them went down. @type {Place} */
let start = middle();
let isBoxing = false;
let hovering = new AbortController();

/** Magnifies and turns about one place, and takes that to another. @param {Place} from @param {Place} to */
const about = (from, to, zoom = 1, degrees = 0) =>
  move(new DOMMatrix().translate(to.x, to.y).rotate(degrees).scale(zoom).translate(-from.x, -from.y));

/** The distance and the direction in degrees. @param {Place} from @param {Place} to */
const polar = (from, to) => [Math.hypot(to.x - from.x, to.y - from.y), (Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI];

/** @param {Place} a @param {Place} b */
function showBox(a, b) {
  const box = { x: Math.min(a.x, b.x), y: Math.min(a.y, b.y), width: Math.abs(a.x - b.x), height: Math.abs(a.y - b.y) };
  for (const [name, value] of Object.entries(box)) byId("box").setAttribute(name, value);
  return box;
}

/** @param {Place} place */
async function hover(place) {
  hovering.abort();
  const { signal } = (hovering = new AbortController());
  if (byId("shows-orbit").checked) {
    byId("orbit").setAttribute("points", (await ask("orbit", { ...withSteps(), ...place }, { signal })).orbit.join(" "));
  }
  if (!byId("shows-julia").checked) return;
  const step = { ...place, julia: true };
  showIn(byId("inset").firstChild, (await ask("thumbnail", withSteps(step, sized(240, 160)), { signal })).png);
  byId("inset").hidden = false;
  byId("inset").onclick = () => openJulia(place);
}

/** @param {Place} place */
function openJulia(place) {
  byId("shows-julia").click();
  change({ ...place, julia: true }).catch(say);
}

/** @param {number} share of the way */
export const seekMinibrot = (share) => change({ ...middle(), minibrot: share }).catch(say);

stage.onpointerdown = (/** @type {PointerEvent} */ event) => {
  stage.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, (start = { x: event.x, y: event.y }));
  isBoxing = event.shiftKey;
};

stage.onpointermove = (/** @type {PointerEvent} */ event) => {
  const now = { x: event.x, y: event.y };
  const before = pointers.get(event.pointerId);
  if (!before) return hover(now).catch(say);
  const pivot = [...pointers].find(([id]) => id !== event.pointerId)?.[1] ?? (event.altKey ? middle() : null);
  pointers.set(event.pointerId, now);
  if (isBoxing) return showBox(start, now);
  if (!pivot) return about(before, now);
  const [[oldLength, oldAngle], [length, angle]] = [polar(pivot, before), polar(pivot, now)];
  about(pivot, pivot, event.altKey ? 1 : (length + 1) / (oldLength + 1), angle - oldAngle);
};

stage.onpointerup = stage.onpointercancel = (/** @type {PointerEvent} */ event) => {
  pointers.delete(event.pointerId);
  const { x, y, width, height } = showBox(start, event);
  showBox(start, start);
  if (width + height < 6) return byId("shows-julia").checked && openJulia(start);
  if (isBoxing) about({ x: x + width / 2, y: y + height / 2 }, middle(), Math.min(innerWidth / width, innerHeight / height));
};

stage.ondblclick = (/** @type {MouseEvent} */ event) => about(event, middle(), 4);

stage.addEventListener("wheel", (/** @type {WheelEvent} */ event) => {
  event.preventDefault();
  // The pointer stands at a whole pixel, so within one of the middle it is taken for the middle.
  const pivot = polar(middle(), event)[0] < 1 ? middle() : event;
  about(pivot, pivot, 2 ** Math.max(-4, Math.min(4, -event.deltaY / (event.deltaMode ? 6 : 200))));
}, { passive: false });

stage.onkeydown = (/** @type {KeyboardEvent} */ event) => {
  /** @param {number} right @param {number} down */
  const pan = (right, down) => () => about({ x: 80 * right, y: 80 * down }, { x: 0, y: 0 });
  /** @param {number} zoom */
  const spin = (zoom, degrees = 0) => () => about(middle(), middle(), zoom, degrees);
  /** @type {Record<string, () => unknown>} */
  const actions = {
    ArrowLeft: pan(-1, 0), ArrowRight: pan(1, 0), ArrowUp: pan(0, -1), ArrowDown: pan(0, 1),
    "+": spin(2), "=": spin(2), "-": spin(0.5), "[": spin(1, -15), "]": spin(1, 15),
    m: () => seekMinibrot(1), h: () => seekMinibrot(0.5), b: () => byId("bookmark").click(),
  };
  if (!event.ctrlKey && !event.metaKey && !event.altKey) actions[event.key]?.();
};

byId("shows-julia").onchange = () => {
  hovering.abort();
  byId("inset").hidden = true;
};
byId("shows-orbit").onchange = () => byId("orbit").removeAttribute("points");
