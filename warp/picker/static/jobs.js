// The buttons for the long jobs: rectifying at full size, and matching.

import { byId, element, findingItem, setText } from "./dom.js";
import { enqueue, onChange, perform, say, store, update } from "./store.js";

let earlierTask = 0; // the number of the last one before the dialog was opened
let refusal = "";
let announced = 0;

async function rectify(overwrite) {
  refusal = "";
  const plan = () => {
    earlierTask = (store.state.task?.number ?? 0) - (store.state.task?.status === "running");
    const mustAsk = store.state.outputExists && !overwrite;
    return mustAsk || store.state.task?.status === "running" ? null : ["rectify", { overwrite }];
  };
  if (!(await enqueue(plan))) refusal = store.message?.text ?? "";
  if (!byId("rectify-dialog").open) byId("rectify-dialog").showModal();
  update();
}

function renderDialog() {
  const { state, fit } = store;
  const task = state.task?.kind === "rectify" && state.task.number > earlierTask ? state.task : null;
  const isRunning = task?.status === "running";
  const mustAsk = state.outputExists && !isRunning && task?.status !== "done";
  const grid = fit?.size ? [`${fit.size.join(" × ")} pixels`, fit.crs].filter(Boolean).join(", ") : "";
  setText(byId("plan"), `${state.output}: ${grid}. This command does the same:`);
  setText(byId("exists"), mustAsk ? `${state.output} exists. Replace it, or start warp pick with another -o.` : "");
  if (byId("command").textContent !== state.command) {
    // A line must not break at a hyphen, where it would look like two words.
    byId("command").replaceChildren(...state.command.split(/(?<= )/).map((word) => element("span", word)));
  }
  byId("replace").hidden = !mustAsk;
  byId("rectifying").hidden = byId("stop-rectifying").hidden = !isRunning;
  byId("rectifying").value = task?.progress ?? 0;
  setText(byId("outcome"), refusal || (task?.message ?? ""));
  byId("outcome").className = refusal ? "failed" : (task?.status ?? "");
  const warnings = (task?.findings ?? []).filter(({ severity }) => severity === "warning");
  byId("outcome-findings").replaceChildren(...warnings.map(findingItem));
}

function render() {
  const { state, fit } = store;
  const { task } = state;
  const isRunning = task?.status === "running";
  const isMatching = isRunning && task.kind === "match";
  byId("match").disabled = isRunning;
  byId("rectify").disabled = isMatching || !fit || Boolean(fit.refusal);
  setText(byId("rectify"), isRunning && !isMatching ? `Rectifying ${Math.round(100 * task.progress)}%` : "Rectify");
  byId("matching").hidden = byId("stop-matching").hidden = !isMatching;
  byId("matching").value = task?.progress ?? 0;
  renderDialog();
  if (task && !isRunning && task.number > announced) {
    announced = task.number;
    say(task.message, task.status === "failed");
  }
}

export function showJobs() {
  const { task } = store.state;
  announced = task && task.status !== "running" ? task.number : 0;
  byId("rectify").addEventListener("click", () => rectify(false));
  byId("replace").addEventListener("click", () => rectify(true));
  byId("match").addEventListener("click", () => perform("match"));
  for (const id of ["stop-matching", "stop-rectifying"]) byId(id).addEventListener("click", () => perform("cancel"));
  byId("close-rectify").addEventListener("click", () => byId("rectify-dialog").close());
  byId("copy").addEventListener("click", async () => {
    getSelection().selectAllChildren(byId("command"));
    await navigator.clipboard.writeText(store.state.command).catch(() => {});
  });
  onChange(render);
}
