// Undo, the method, and whether the points are saved.

import { byId, endTyping, markTyping, setText, setValue } from "./dom.js";
import { onChange, perform, say, store, update } from "./store.js";

const LOST = "warp pick has stopped, so no more edits can be saved. Start it again, and open the new address.";

const methodNamed = (wanted) => store.setup.methods.find(({ name }) => name === wanted);
const baseName = (path) => path.split(/[\\/]/).at(-1);

async function chooseMethod() {
  const method = byId("method").value;
  await perform("method", { method, smoothing: methodNamed(method).smooths ? byId("smoothing").value : "0" });
  endTyping(byId("method"), byId("smoothing"));
  update();
}

function saveStatus() {
  const { state, waiting, isConnected } = store;
  if (state.saveError || !isConnected) return state.saveError ? "Not saved" : "Disconnected";
  if (waiting) return "Saving…";
  return `${state.isWritten ? "Saved in" : "Edits will go to"} ${baseName(state.file)}`;
}

let knownFile;

function render() {
  const { state, isConnected } = store;
  byId("undo").disabled = !state.canUndo;
  byId("redo").disabled = !state.canRedo;
  setValue(byId("method"), state.method);
  setValue(byId("smoothing"), `${state.smoothing}`);
  byId("method").title = methodNamed(state.method).summary;
  byId("smoothing-field").hidden = !methodNamed(state.method).smooths;

  const isFailing = Boolean(state.saveError) || !isConnected;
  setText(byId("saved"), saveStatus());
  Object.assign(byId("saved"), { title: state.file, className: isFailing ? "failed" : "" });
  byId("alarm").hidden = !isFailing;
  setText(byId("alarm-text"), !isConnected ? LOST : state.saveError ? `Not saved. ${state.saveError}` : "");
  byId("save-again").hidden = byId("rescue").hidden = !isConnected;
  byId("rescue").download = baseName(state.file);

  // News of the file is too important to wait in the list of findings.
  const news = state.notes.at(-1)?.message;
  const isNews = knownFile && (knownFile.path !== state.file || knownFile.news !== news);
  knownFile = { path: state.file, news };
  if (isNews && news) say(news, true);
}

export function showToolbar() {
  for (const { name, summary } of store.setup.methods) {
    byId("method").append(Object.assign(new Option(name), { title: summary }));
  }
  for (const input of [byId("method"), byId("smoothing")]) {
    markTyping(input);
    input.addEventListener("change", chooseMethod);
  }
  for (const name of ["undo", "redo"]) byId(name).addEventListener("click", () => perform(name));
  byId("save-again").addEventListener("click", () => perform("save"));
  addEventListener("beforeunload", (event) => store.waiting && event.preventDefault());
  onChange(render);
}
