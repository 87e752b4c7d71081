// Talks to the server. docs/explore.md describes the requests.

/** @typedef {Record<string, any>} Message */

const token = location.hash.slice(1);

/**
 * Sends a request, and resolves to all its messages merged. Each picture comes as a Blob in `png`.
 * @param {string} what
 * @param {Message | Blob} body
 * @param {{ signal?: AbortSignal, hear?: (message: Message) => unknown }} options
 * @returns {Promise<Message>}
 */
export async function ask(what, body, { signal, hear } = {}) {
  const response = await fetch(what, {
    method: "POST",
    headers: { "X-Token": token, "Content-Type": "application/octet-stream" },
    body: body instanceof Blob ? body : JSON.stringify(body),
    signal,
  });
  if (!response.ok || !response.body) throw new Error(await response.text());
  const reader = response.body.getReader();
  const all = {};
  let rest = new Uint8Array();
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const joined = new Uint8Array(rest.length + part.value.length);
    joined.set(rest);
    joined.set(part.value, rest.length);
    rest = joined;
    for (let end = rest.indexOf(10); end >= 0; end = rest.indexOf(10)) {
      const message = end > 0 ? JSON.parse(new TextDecoder().decode(rest.subarray(0, end))) : {};
      const next = end + 1 + (message.png ?? 0);
      if (next > rest.length) break;
      if (message.error) throw new Error(message.error);
      if (message.png) message.png = new Blob([rest.slice(end + 1, next)], { type: "image/png" });
      rest = rest.subarray(next);
      Object.assign(all, message);
      await hear?.(message);
    }
  }
  return all;
}
