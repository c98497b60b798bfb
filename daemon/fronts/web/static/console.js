// Joins the link to the parts of the page.

import { Awake } from "./awake.js";
import { CheckUp } from "./check-up.js";
import { Devices } from "./devices.js";
import { LibraryPage } from "./library.js";
import { Link } from "./link.js";
import { Monitor } from "./monitor.js";
import { byId, notice } from "./page.js";
import { Pages } from "./pages.js";
import { drawPatch, lightCables } from "./patch.js";
import { RigPage } from "./rig.js";
import { Sliders } from "./sliders.js";
import { SoundPage } from "./sound.js";
import { Stage } from "./stage.js";
import { WholeRig } from "./whole-rig.js";

const link = new Link({ onUpdate, onLost: () => showLink("lost"), onRefused });
const command = (op, details) => link.ask(op, details).catch((error) => notice(error.message));
const devices = new Devices(lightCables);
const sliders = new Sliders(command);
const stage = new Stage(command);
const whileOnStage = [new Monitor(link), new Awake()];

// A rig arrives in many pieces, and is shown when it is whole.
let arriving, rig, may, place;

const playing = () => ({ ...rig, may, place });
const rigPage = new RigPage(link, playing);
const soundPage = new SoundPage(link, playing, command);
const libraryPage = new LibraryPage(link, playing, command);
const pages = new Pages({
  stage: {
    enter: () => whileOnStage.forEach((part) => part.enter()),
    leave: () => whileOnStage.forEach((part) => part.leave()),
  },
  rig: rigPage,
  sound: soundPage,
  library: libraryPage,
});
new CheckUp(link, byId("stage-page"));
new WholeRig(link, byId("rig-page"));

const showUpdateOf = {
  may: (allowed) => {
    [may, rigPage.allowedKeys] = [allowed, null];
    pages.allowEditing(may.edit);
  },
  begin: (heading) =>
    (arriving = { ...heading, devices: [], sliders: [], rules: [], set_lists: [] }),
  devices: (some) => arriving.devices.push(...some),
  sliders: (some) => arriving.sliders.push(...some),
  rules: (some) => arriving.rules.push(...some),
  set_lists: (some) => arriving.set_lists.push(...some),
  end: () => showRig(arriving),
  scene: showScene,
  place: showPlace,
  routes: (all) => stage.showRoutes(all),
  device: (state) => [stage, devices, soundPage].forEach((part) => part.update(state)),
  values: (values) => values.forEach((known) => sliders.update(known)),
  unheard: (all) => all.forEach((each) => sliders.explain(each)),
  restores: (all) => libraryPage.restores.show(all),
  problems: (all) => stage.showProblems(all),
};

function onUpdate(message) {
  for (const [subject, content] of Object.entries(message)) showUpdateOf[subject]?.(content);
}

function showRig(whole) {
  if (rig && rig.version !== whole.version) location.reload();
  rig = whole;
  byId("rig").textContent = rig.name;
  stage.showRig(playing());
  devices.show(rig.devices);
  sliders.show(rig.sliders);
  showLink("up");
}

function showPlace(news) {
  place = news;
  for (const part of [stage, rigPage, soundPage]) part.showPlace(place);
}

function showScene(scene) {
  byId("patch-scene").textContent = rig.titles[scene] ?? "";
  drawPatch(rig.rules.filter((rule) => !rule.scenes || rule.scenes.includes(scene)));
}

function showLink(state) {
  document.body.dataset.link = state;
  byId("panic").disabled = state !== "up";
  for (const page of document.querySelectorAll("main")) page.inert = state !== "up";
  pages.follow(state === "up");
}

function onRefused(token) {
  showLink("refused");
  byId("wrong-token").hidden = !token;
  byId("token").select();
}

function enter(token) {
  try {
    if (token) localStorage.setItem("token", token);
    token = localStorage.getItem("token");
  } catch {
    // Storage is switched off in this browser, so the token lasts until the page is closed.
  }
  link.open(token ?? "");
}

/** A bookmark can end in #token=..., which a browser does not send. */
function enterByAddress() {
  const token = location.hash.match(/^#token=(.+)/)?.[1];
  if (token) history.replaceState(null, "", location.pathname);
  pages.followAddress();
  try {
    enter(token && decodeURIComponent(token));
  } catch {
    enter(token); // it has a bare % in it
  }
}

byId("panic").onclick = async () => {
  if (await command("panic")) notice("All notes are off.");
};
byId("sign-in").onsubmit = (event) => {
  event.preventDefault();
  enter(byId("token").value);
};
window.onhashchange = () =>
  location.hash.startsWith("#token=") ? enterByAddress() : pages.followAddress();
enterByAddress();
