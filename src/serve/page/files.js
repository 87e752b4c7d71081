// Opening, saving and bookmarks.

import { byId, make, say, showIn, tile } from "./elements.js";
import { ask } from "./server.js";
import { open, shown, sized, withSteps } from "./view.js";

/** They are kept by the browser, for this address. @type {{ job: string, name: string, picture: string }[]} */
const bookmarks = JSON.parse(localStorage.getItem("bookmarks") ?? "[]");
let listing = new AbortController();

function showBookmarks() {
  localStorage.setItem("bookmarks", JSON.stringify(bookmarks));
  byId("bookmarks").replaceChildren(...bookmarks.map(({ job, name, picture }) => {
    const button = tile(name, () => open(job).catch(say));
    button.firstChild.src = picture;
    return button;
  }));
}

/** Opens a file, or shows its entries to choose from. @param {File} file */
async function openFile(file) {
  listing.abort();
  const { signal } = (listing = new AbortController());
  const read = (entry = "") => ask(`open?${new URLSearchParams({ name: file.name, entry })}`, file, { signal });
  const adopt = async (/** @type {any} */ { job, warnings }) => say((await open(job), warnings.join("\n")));
  const answer = await read();
  /** @type {string[]} */
  const entries = answer.entries ?? [];
  const buttons = entries.map((entry) => tile(entry, () => read(entry).then(adopt).catch(say)));
  byId("entries").replaceChildren(...buttons);
  if (!answer.entries) return adopt(answer);
  if (byId("job").hidden) /** @type {any} */ (document.querySelector("[data-panel=job]")).click();
  for (const [k, entry] of entries.entries()) {
    await read(entry)
      .then(({ job }) => ask("thumbnail", { job, steps: [sized(144, 96)] }, { signal }))
      .then(({ png }) => showIn(buttons[k].firstChild, png), (error) => (buttons[k].title = error.message));
  }
}

byId("bookmark").onclick = () => {
  const small = make("canvas", { width: 144, height: 96 });
  small.getContext("2d").drawImage(byId("picture"), 0, 0, 144, 96);
  bookmarks.unshift({ job: shown.job, name: byId("depth").textContent, picture: small.toDataURL("image/jpeg") });
  bookmarks.splice(60);
  showBookmarks();
};
byId("apply").onclick = () => open(byId("text").value).catch((error) => (byId("text-error").textContent = error.message));
byId("save").onclick = () => ask("save", { ...withSteps(), name: byId("job-name").value }).then(({ said }) => say(said), say);
byId("file").onchange = () => openFile(byId("file").files[0]).catch(say);
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  if (event.dataTransfer?.files[0]) openFile(event.dataTransfer.files[0]).catch(say);
};
showBookmarks();
