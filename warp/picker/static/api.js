// Requests to the server. Paths are relative, so each carries the token of the page's address.

export class Unreachable extends Error {}

async function send(path, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" } };
  let response;
  try {
    response = await fetch(path, body ? { ...post, body: JSON.stringify(body) } : {});
  } catch {
    throw new Unreachable("warp pick does not answer.");
  }
  if (response.status === 403) throw new Unreachable("warp pick has been started anew.");
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new Error(error ?? `That failed (${response.status}). The terminal has the details.`);
}

export async function ask(path, body) {
  const response = await send(path, body);
  return response.status === 204 ? null : response.json();
}

export async function picture(path, body) {
  const response = await send(path, body);
  if (response.status === 204) return null;
  const bytes = new Uint8ClampedArray(await response.arrayBuffer());
  const pixels = new ImageData(bytes, Number(response.headers.get("X-Width")));
  return createImageBitmap(pixels);
}

// Runs a job once at a time. Calls that come in the meantime make one more run.
export function latestOnly(job, onError) {
  let isRunning = false;
  let isWanted = false;
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    while (isWanted) {
      isWanted = false;
      await job().catch(onError);
    }
    isRunning = false;
  };
}
