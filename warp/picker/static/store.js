// What the page knows, and the queue through which it changes the server's points.

import { Unreachable, ask, latestOnly } from "./api.js";

const IDLE_MS = 350; // the next place takes a fit of its own, so it waits for a pause
const RETRY_MS = 1500;

export const store = {
  setup: null,
  state: null,
  fit: null,
  next: null,
  selected: null, // a point's id
  ghost: null, // the predicted partner of the selected point
  message: null, // the answer to the last action, in place of the hint
  isConnected: true,
  waiting: 0, // edits that the server has not answered
  moving: new Map(), // where points are that the server has yet to hear of
};

const listeners = [];
export const onChange = (listener) => listeners.push(listener);

export function update(changes = {}) {
  Object.assign(store, changes);
  for (const listener of listeners) listener();
}

export const say = (text, isFailure = false) => update({ message: { text, isFailure } });

export function complain(error) {
  if (error instanceof Unreachable) update({ isConnected: false });
  else say(error.message, true);
}

export const otherSide = (side) => (side === "source" ? "target" : "source");
export const hasReference = () => "target" in store.setup.images;
export const selectedPoint = () => store.state.points.find(({ id }) => id === store.selected);
export const numberOf = (point) => store.state.points.indexOf(point) + 1;
export const isUsed = (point) => point.enabled && !missingSide(point);
export const fitOf = (point) => (isUsed(point) ? store.fit?.points?.[point.id] : undefined);

export function missingSide(point) {
  return !point.source ? "source" : !point.coordinates ? "target" : null;
}

export function placeOf(point, side) {
  if (side === "target" && !hasReference()) return fitOf(point)?.place;
  return store.moving.get(`${side} ${point.id}`) ?? point[side];
}

export function select(id) {
  update({ selected: id, message: null, ghost: id === store.selected ? store.ghost : null });
}

let idleTimer;

const refreshNext = latestOnly(async () => {
  const { revision, source } = await ask("next");
  if (revision === store.state.revision) update({ next: source });
}, complain);

const refreshFit = latestOnly(async () => {
  const fit = await ask("fit");
  update(fit.refusal ? { fit, next: null } : { fit });
  idleTimer = setTimeout(refreshNext, IDLE_MS);
}, complain);

function receive(state) {
  const known = store.state;
  if (known && state.version < known.version) return;
  store.state = state;
  if (state.revision !== known?.revision) {
    clearTimeout(idleTimer);
    refreshFit();
  }
}

let queue = Promise.resolve();

// Edits go one by one. `plan` is called in its turn, so it sees what those before it did, and gives
// [name, fields], or nothing. The promise tells whether the edit was made.
export function enqueue(plan, afterwards = () => {}) {
  update({ waiting: store.waiting + 1, message: null });
  queue = queue.then(async () => {
    try {
      const [name, fields = {}] = (await plan()) ?? [];
      if (!name) return false;
      const state = await ask(`do/${name}`, fields);
      receive(state);
      afterwards(state);
      return true;
    } catch (error) {
      complain(error);
      return false;
    } finally {
      if (--store.waiting === 0) store.moving.clear();
      update();
    }
  });
  return queue;
}

export const perform = (name, fields) => enqueue(() => [name, fields]);

let lastMove = null;

// The marker moves at once. Of the moves of one gesture that are still queued, only the last is sent.
export function move(id, side, at, gesture) {
  store.moving.set(`${side} ${id}`, at);
  if (lastMove?.gesture === gesture && lastMove.turn === queue) {
    lastMove.at = at;
    return update();
  }
  const own = (lastMove = { gesture, at });
  own.turn = enqueue(() => {
    if (lastMove === own) lastMove = null;
    return ["move", { id, side, at: own.at, gesture }];
  });
}

export async function connect() {
  store.setup = await ask("setup");
  receive(await ask("state"));
}

// Brings in what other tabs, other programs and long jobs do.
export async function follow() {
  for (;;) {
    try {
      const state = await ask(`state?version=${store.isConnected ? store.state.version : -1}`);
      if (!state) continue;
      receive(state);
      update({ isConnected: true });
    } catch (error) {
      complain(error);
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
  }
}
