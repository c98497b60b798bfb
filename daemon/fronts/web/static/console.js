// Joins the link to the parts of the page.

import { Devices } from "./devices.js";
import { Link } from "./link.js";
import { Monitor } from "./monitor.js";
import { byId, make, notice } from "./page.js";
import { Pages } from "./pages.js";
import { drawPatch, lightCables } from "./patch.js";
import { RigPage } from "./rig.js";
import { Sliders } from "./sliders.js";
import { SoundPage } from "./sound.js";
import { SoundsPage } from "./sounds.js";

const link = new Link({ onUpdate, onLost: () => showLink("lost"), onRefused });
const command = (op, details) => link.ask(op, details).catch((error) => notice(error.message));
const devices = new Devices(lightCables);
const sliders = new Sliders(command);

// A rig arrives in many pieces, and is shown when it is whole.
let arriving, rig, may;

const playing = () => ({ ...rig, may });
const rigPage = new RigPage(link, playing);
const soundPage = new SoundPage(link, playing, command);
const soundsPage = new SoundsPage(link, playing, command);
const pages = new Pages({
  stage: new Monitor(link),
  rig: rigPage,
  sound: soundPage,
  sounds: soundsPage,
});

const showUpdateOf = {
  may: (allowed) => pages.allowEditing((may = allowed).edit),
  begin: (heading) => (arriving = { ...heading, devices: [], sliders: [], rules: [] }),
  devices: (some) => arriving.devices.push(...some),
  sliders: (some) => arriving.sliders.push(...some),
  rules: (some) => arriving.rules.push(...some),
  end: () => showRig(arriving),
  scene: showScene,
  device: (state) => [devices, soundPage].forEach((part) => part.update(state)),
  values: (values) => values.forEach((known) => sliders.update(known)),
  unheard: (all) => all.forEach((each) => sliders.explain(each)),
  restores: (all) => soundsPage.restores.show(all),
  problems: (all) => byId("problems").replaceChildren(...all.map((text) => make("li", {}, text))),
};

function onUpdate(message) {
  for (const [subject, content] of Object.entries(message)) showUpdateOf[subject]?.(content);
}

function showRig(whole) {
  if (rig && rig.version !== whole.version) location.reload();
  rig = whole;
  byId("rig").textContent = rig.name;
  byId("scenes").replaceChildren(...rig.scenes.map(sceneButton));
  devices.show(rig.devices);
  sliders.show(rig.sliders);
  showLink("up");
}

function sceneButton(name) {
  const button = make("button", { value: name, "aria-pressed": false }, rig.titles[name]);
  button.onclick = () => command("scene", { name });
  return button;
}

function showScene(scene) {
  for (const button of byId("scenes").children) {
    button.setAttribute("aria-pressed", button.value === scene);
  }
  rigPage.showScene(scene);
  byId("patch-scene").textContent = scene ?? "";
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
  history.replaceState(null, "", location.pathname);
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
window.onhashchange = enterByAddress;
enterByAddress();
