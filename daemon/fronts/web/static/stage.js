// The top of the Stage page: what is wrong, the song, the way on, and the set list.

import { button, byId, make } from "./page.js";
import { dotted, inARow, sentence, signed } from "./words.js";

const SMALLEST_TITLE_PX = 14;
const ROOM_FOR_TITLE_PX = 56;
const DETAIL_SCALES = [1, 0.9, 0.8, 0.7, 0.62];

export class Stage {
  #rig = null;
  #place = null;
  #devices = new Map();
  #problems = [];
  #drawnList = null;

  constructor(command) {
    this.command = command;
    byId("next").onclick = () => command("scene", { name: "next" });
    byId("previous").onclick = () => command("scene", { name: "previous" });
    byId("set-list").onchange = ({ target }) => {
      command("set_list", { name: target.value });
      target.value = this.#place.set_list; // until the daemon says otherwise
    };
    // Also when the page comes into view, since nothing that is hidden can be measured.
    const resized = new ResizeObserver(() => this.#fit());
    for (const id of ["song", "next", "scenes"]) resized.observe(byId(id));
  }

  showRig(rig) {
    [this.#rig, this.#drawnList] = [rig, null];
    this.#devices.clear();
    const option = ({ name, title }) => make("option", { value: name }, title);
    byId("set-list").replaceChildren(...rig.set_lists.map(option));
    byId("set-list").hidden = rig.set_lists.length < 2;
    byId("stage-page").classList.toggle("songless", !rig.scenes.length);
    byId("begin").textContent = whereToBegin(rig);
    this.#showWarnings();
  }

  showPlace(place) {
    this.#place = place;
    if (!place) return;
    const list = this.#rig.set_lists.find(({ name }) => name === place.set_list);
    const number = place.is_at_position ? `${place.position} of ${list.songs.length}` : "Extra";
    byId("song-number").textContent = number;
    byId("song-title").firstChild.textContent = place.song.title;
    byId("song-about").textContent = place.song.about;
    byId("next-song").firstChild.textContent = place.next?.title ?? "End of the set";
    byId("next").disabled = !place.next;
    byId("previous").disabled = !place.previous;
    byId("set-list").value = list.name;
    if (list !== this.#drawnList) this.#drawList((this.#drawnList = list));
    for (const song of byId("scenes").querySelectorAll("button")) {
      const position = Number(song.dataset.position);
      const isOn = place.is_at_position ? position === place.position : !position;
      song.setAttribute("aria-pressed", isOn && song.value === place.song.name);
    }
    this.#fit();
  }

  update(device) {
    this.#devices.set(device.name, device);
    const playing = [...this.#devices.values()].filter(({ song_sound }) => song_sound);
    const sound = ({ name, song_sound }) => [make("small", {}, name), ` ${song_sound}`];
    if (this.#fill("song-sounds", playing.map(sound))) fitTheSong();
    this.#showWarnings();
  }

  /** The routes of this song that are transposed or muted. */
  showRoutes(routes) {
    const shifts = new Set(routes.filter(({ is_on }) => is_on).map(({ transpose }) => transpose));
    const shared = shifts.size === 1 && [...shifts][0];
    const words = ({ name, is_on, transpose }) =>
      is_on ? !shared && transpose && `${name} ${signed(transpose)}` : `${name} muted`;
    const all = [shared && `Transposed ${signed(shared)}`, ...routes.map(words)];
    byId("song-changes").textContent = dotted(all);
    fitTheSong();
  }

  showProblems(problems) {
    this.#problems = problems;
    this.#showWarnings();
  }

  #showWarnings() {
    const away = [...this.#devices.values()].filter(({ online }) => !online);
    const said = (devices, state) =>
      devices.length &&
      `${inARow(devices.map(({ name }) => name))} ${devices.length > 1 ? "are" : "is"} ${state}`;
    const silent = away.filter(({ sensing }) => sensing === "lost");
    const absent = away.filter((each) => !silent.includes(each));
    const lines = [said(absent, "absent"), said(silent, "silent")].filter(Boolean);
    this.#fill("problems", [
      ...lines.map((line) => [make("b", {}, line)]),
      ...this.#problems.map((text) => [sentence(text)]),
    ]);
  }

  /** A list that says the same is left alone, so that it can be scrolled and read aloud. */
  #fill(id, lines) {
    const items = lines.map((parts) => make("li", {}, ...parts));
    const text = (elements) => JSON.stringify([...elements].map((each) => each.textContent));
    const isNew = text(items) !== text(byId(id).children);
    if (isNew) byId(id).replaceChildren(...items);
    return isNew;
  }

  #drawList({ songs }) {
    const row = (name, position) => {
      const title = this.#rig.titles[name];
      const words = [make("small", {}, String(position ?? "")), make("span.name", {}, title)];
      const choose = button(words, () => this.command("scene", { name, position }));
      Object.assign(choose, { value: name, ariaLabel: title });
      choose.dataset.position = position ?? 0;
      return make("li", {}, choose);
    };
    const listed = new Set(songs);
    const others = this.#rig.scenes.filter((name) => !listed.has(name));
    byId("scenes").replaceChildren(
      ...songs.map((name, index) => row(name, index + 1)),
      ...(others.length ? [make("li.empty", {}, "Not in this list")] : []),
      ...others.map((name) => row(name)),
    );
  }

  #fit() {
    fitTheSong();
    shrinkToFit(byId("next-song"));
    const [list, lit] = [byId("scenes"), byId("scenes").querySelector("[aria-pressed=true]")];
    // Not scrollIntoView, which would move the page too.
    if (lit) list.scrollTop = lit.offsetTop - (list.clientHeight - lit.offsetHeight) / 3;
  }
}

/** When there is much to say, the details get smaller letters before the title does. */
function fitTheSong() {
  for (const scale of DETAIL_SCALES) {
    byId("song").style.setProperty("--scale", scale);
    if (byId("song-title").clientHeight >= ROOM_FOR_TITLE_PX) break;
  }
  shrinkToFit(byId("song-title"));
}

/** A long title gets smaller letters, so that no word is broken or cut off. */
function shrinkToFit(box) {
  const words = box.firstChild;
  words.style.fontSize = "";
  let size = parseFloat(getComputedStyle(words).fontSize);
  const overflows = () =>
    words.scrollWidth > box.clientWidth || words.offsetHeight > box.clientHeight;
  while (box.clientWidth && overflows() && size > SMALLEST_TITLE_PX) {
    words.style.fontSize = `${(size = Math.floor(size * 0.92))}px`;
  }
}

function whereToBegin({ devices, scenes, rules, may }) {
  const step = (what, tap, byHand) =>
    `${what} ${may.edit ? `Open Rig, and ${tap}.` : `${byHand}, or set allow_editing = true.`}`;
  if (devices.every(({ is_simulated }) => is_simulated) && !scenes.length) {
    const what = devices.length ? "These instruments are simulated." : "The rig is empty.";
    return step(`${what} Plug your own in.`, "tap Add a device", "Add them to the rig file");
  }
  if (!rules.length) {
    return step("Nothing plays anything yet.", "tap Add a route", "Add a route to the rig file");
  }
  return scenes.length
    ? ""
    : step("There are no songs yet.", "tap Add a scene", "Add a scene to the rig file");
}
