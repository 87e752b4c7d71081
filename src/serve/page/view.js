// The job that is shown, its history, and its picture. The job's text is never read here: gestures go
// to the server in pixels.

import { byId, say } from "./elements.js";
import { ask } from "./server.js";

/** @typedef {import("./server.js").Message} Message */

/** @type {HTMLCanvasElement} */
const canvas = byId("picture");

/** The server's latest account of the job. Its listeners hear "job" when that changes. @type {Message} */
export let shown = {};
export const changes = new EventTarget();

/** Steps that the server has not confirmed yet. @type {Message[]} */
let pending = [];
/** @type {string[]} */
const past = [];
/** @type {string[]} */
const future = [];
let lastChange = 0;
let moved = new DOMMatrix();
let drawing = new AbortController();
let timer = 0;

/** @param {number} width @param {number} height @returns {Message} */
export const sized = (width, height) => ({ set: [`image.width=${width}`, `image.height=${height}`, "image.samples=1"] });

/** The present job, and then these steps. @param {...Message} steps */
export const withSteps = (...steps) => ({ job: shown.job, steps: [...pending, ...steps] });

/** Asks for the picture of a job. It resolves when the job is accepted. @param {Message} request @param {boolean} isNew */
function draw(request, isNew) {
  drawing.abort();
  const { signal } = (drawing = new AbortController());
  canvas.dataset.state = "drawing";
  return new Promise((accept, refuse) => {
    /** @param {Message} message */
    const hear = async (message) => {
      const picture = message.png && (await createImageBitmap(message.png));
      if (signal.aborted) return;
      if (message.doing) say(`${message.doing}: ${Math.round(100 * message.share)}%`);
      if (message.job) accept(adopt(message, isNew));
      if (!picture) return;
      Object.assign(canvas, { width: picture.width, height: picture.height });
      canvas.getContext("2d")?.drawImage(picture, 0, 0);
      picture.close();
      canvas.style.transform = String((moved = new DOMMatrix()));
      if (!message.whole) return;
      canvas.dataset.state = "whole";
      if (byId("said").textContent.endsWith("%")) say("");
    };
    ask("draw", { ...request, steps: [...request.steps, sized(innerWidth, innerHeight)] }, { signal, hear })
      .catch((error) => {
        if (signal.aborted) return accept(undefined);
        pending = [];
        canvas.style.transform = String((moved = new DOMMatrix()));
        canvas.dataset.state = "refused";
        say(error);
        refuse(error);
      });
  });
}

/** @param {Message} message @param {boolean} isNew */
function adopt(message, isNew) {
  // The many steps of one gesture count as one in the history.
  if (isNew && shown.job && shown.job !== message.job) {
    if (performance.now() > lastChange + 500) past.push(shown.job);
    past.splice(0, past.length - 200);
    future.length = 0;
    lastChange = performance.now();
  }
  shown = message;
  pending = [];
  byId("depth").textContent = message.depth < 3 ? `${(10 ** message.depth).toFixed(1)}×` : `1e${Math.floor(message.depth)}`;
  changes.dispatchEvent(new Event("job"));
}

/** Takes these steps. It is rejected with the server's words if they make a bad job. @param {...Message} steps */
export function change(...steps) {
  say("");
  clearTimeout(timer);
  pending.push(...steps);
  return draw(withSteps(), true);
}

/** @param {string} job */
export function open(job, isNew = true) {
  pending = [];
  return draw({ job, steps: [] }, isNew);
}

/** Goes back or forward. @param {boolean} isBack */
export function travel(isBack) {
  const job = (isBack ? past : future).pop();
  if (!job) return;
  (isBack ? future : past).push(shown.job);
  open(job, false).catch(say);
}

/** Moves the old picture at once, and asks for the new one. @param {DOMMatrix} motion */
export function move(motion) {
  drawing.abort();
  canvas.dataset.state = "drawing";
  canvas.style.transform = String((moved = motion.multiply(moved)));
  const center = motion.inverse().transformPoint({ x: innerWidth / 2, y: innerHeight / 2 });
  // A zoom about the middle must not move it by the matrix's rounding.
  const [x, y] = [center.x, center.y].map((part) => Math.round(part * 1024) / 1024);
  pending.push({ x, y, zoom: Math.hypot(motion.a, motion.b), turn: (Math.atan2(motion.c, motion.a) * 180) / Math.PI });
  clearTimeout(timer);
  timer = setTimeout(() => change().catch(say), 15);
}
