// Puts the page together.

import { panes } from "./actions.js";
import { byId } from "./dom.js";
import { showEditor } from "./editor.js";
import { showJobs } from "./jobs.js";
import { listenToKeys } from "./keys.js";
import { Overlay } from "./overlay.js";
import { Pane } from "./pane.js";
import { linkViews, predictPartners } from "./partners.js";
import { listenToPointer } from "./pointer.js";
import { connect, follow, hasReference, store, update } from "./store.js";
import { showTable } from "./table.js";
import { showToolbar } from "./toolbar.js";
import { showVerdict } from "./verdict.js";

await connect();
document.title = `${store.setup.images.source.name} · warp pick`;
document.body.classList.toggle("has-reference", hasReference());
if (!hasReference()) byId("target").ariaLabel = "Rectified image";

for (const side of ["source", "target"]) {
  panes[side] = new Pane(side);
  listenToPointer(panes[side]);
}
panes.target.overlay = new Overlay(panes.target, panes.source.contrast);
predictPartners();
linkViews();
listenToKeys();
showToolbar();
showTable();
showEditor();
showVerdict();
showJobs();
document.addEventListener("visibilitychange", () => update());
update();
follow();
