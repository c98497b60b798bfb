// The Sound page: one instrument's macros, pictures and parameters, which follow it.

import { drawAlgorithm } from "./algorithm.js";
import { drawEnvelope } from "./envelope.js";
import { textField } from "./fields.js";
import { keepSounds } from "./keep.js";
import { button, byId, make, notice, offerDevices, refill } from "./page.js";
import { Sheet } from "./sheet.js";
import { controlFor, explain } from "./sliders.js";
import { sentence, spoken } from "./words.js";

const MANY = 8;
const DRAW = { algorithm: drawAlgorithm, envelope: drawEnvelope };

export class SoundPage {
  #block = "";
  #following = null;
  #controls = new Map();
  #frames = new Map();
  #states = new Map();
  #typing;

  constructor(link, playing, command) {
    Object.assign(this, { link, playing, command });
    byId("sound-device").onchange = () => {
      this.#block = byId("sound-search").value = "";
      this.enter();
    };
    byId("sound-search").oninput = () => {
      clearTimeout(this.#typing);
      this.#typing = setTimeout(() => this.#browse(), 120);
    };
    byId("sound-note").onclick = () => command("note", { device: this.#device, note: "C3" });
    byId("sound-revert").onclick = async () => {
      const isDone = await command("voice.revert", { device: this.#device });
      if (isDone) notice("The voice is back as it was before your changes.");
    };
    byId("sound-save").onclick = () => this.#save();
    byId("sound-keep").onclick = () =>
      keepSounds(byId("sound-page"), link, playing(), playing().place?.song.name ?? null);
  }

  showPlace(place) {
    byId("sound-keep").textContent = `Keep in ${place?.song.title ?? "a new scene"}`;
    byId("sound-keep").hidden = !this.playing().may.edit;
  }

  get #device() {
    return byId("sound-device").value;
  }

  enter() {
    const devices = this.playing().devices.filter((each) => each.has_output);
    const before = this.#device;
    offerDevices(byId("sound-device"), devices);
    if (this.#device !== before) this.#block = "";
    byId("sound-page").classList.toggle("vacant", !devices.length);
    byId("sound-problem").textContent = "";
    if (!devices.length) return;
    const hasDumps = Boolean(devices.find(({ name }) => name === this.#device).dump_format);
    byId("sound-save").hidden = !(this.playing().may.edit && hasDumps);
    this.#showVoice();
    this.#browse();
    this.link
      .ask("voice.ask", { device: this.#device })
      .catch((error) => (byId("sound-problem").textContent = sentence(error.message)));
  }

  leave() {
    clearTimeout(this.#typing);
    this.#following?.cancel();
  }

  update(state) {
    const hasCome = state.online && this.#states.get(state.name)?.online === false;
    this.#states.set(state.name, state);
    if (state.name !== this.#device) return;
    this.#showVoice();
    if (hasCome && !byId("sound-page").hidden) this.enter();
  }

  #showVoice() {
    const { program, voice } = this.#states.get(this.#device) ?? {};
    const words = [program && `Program ${program}`, voice].filter(Boolean);
    byId("sound-voice").textContent = words.join(" · ");
    if (voice) byId("sound-problem").textContent = "";
  }

  #open(block) {
    this.#block = block;
    byId("sound-search").value = "";
    this.#browse(() => {
      scrollTo(0, 0);
      byId("sound-path").lastChild?.focus({ preventScroll: true });
    });
  }

  #browse(onShown) {
    this.leave();
    const search = byId("sound-search").value.trim();
    const contents = [];
    const hear = (row) => {
      if ("reading" in row) this.#read(row);
      else if ("drawing" in row) this.#draw(row);
      else if (!("left_out" in row)) contents.push(row);
      else {
        this.#show(contents, search, row.left_out);
        onShown?.();
      }
    };
    const details = { device: this.#device, block: this.#block, search };
    this.#following = this.link.ask("voice.browse", details, ({ rows }) => rows.forEach(hear));
    this.#following.catch(() => {}); // a lost link and a reload both bring the page back here
  }

  #show(contents, search, leftOut) {
    const block = search ? "" : this.#block;
    const all = (key) => contents.filter((row) => key in row);
    const parameters = all("parameter").map(({ parameter }) => parameter);
    const isLarge = (parameter) => parameter.is_macro && !search;
    const rows = (some) => some.map((each) => this.#control(each, block, isLarge(each)));
    this.#controls.clear();
    this.#frames.clear();
    refill(byId("macros"), rows(parameters.filter(isLarge)));
    refill(byId("sound-parameters"), rows(parameters.filter((each) => !isLarge(each))));
    refill(
      byId("pictures"),
      all("picture").map((row) => this.#frame(row, block)),
    );
    const blocks = all("block").map((row) => row.block);
    refill(byId("blocks"), this.#links(blocks, block));
    const words = block ? block.split(".") : [];
    const path = words.map((_, n) =>
      this.#link(words.slice(0, n + 1).join("."), words.slice(0, n).join(".")),
    );
    refill(byId("sound-path"), block ? [button("All", () => this.#open("")), ...path] : []);
    const none = search && !parameters.length ? "Nothing has that name." : "";
    const more = `${leftOut} more found. Add a word to narrow it down.`;
    byId("sound-more").textContent = leftOut ? more : none;
  }

  /** Numbered blocks stand together, and a long row of them is folded. */
  #links(blocks, within) {
    const familyOf = (block) => block.replace(/\d+$/, "");
    return [...new Set(blocks.map(familyOf))].flatMap((family) => {
      const members = blocks.filter((block) => familyOf(block) === family);
      members.sort((one, other) => one.localeCompare(other, "en", { numeric: true }));
      const links = members.map((block) => this.#link(block, within));
      if (links.length <= MANY) return links;
      const summary = make("summary", {}, `${links[0].textContent} to ${links.length}`);
      return make("details", {}, summary, make("div", {}, ...links));
    });
  }

  #link = (block, within) => button(spoken(inside(block, within)), () => this.#open(block));

  #control(parameter, block, isLarge) {
    const name = `${parameter.device}.${parameter.name}`;
    const title = spoken(inside(parameter.name, isLarge ? "macro" : block));
    const control = controlFor(parameter, title, (value) => this.command("set", { name, value }));
    control.addButtons(isLarge);
    const [words] = control.element.children;
    if (!title.toUpperCase().includes(parameter.abbr.toUpperCase())) {
      words.append(" ", make("small", {}, parameter.abbr));
    }
    if (parameter.about && !isLarge) {
      control.element.append(make("small.about", {}, sentence(parameter.about)));
    }
    this.#controls.set(parameter.name, control);
    return control.element;
  }

  #read({ reading, value, unheard }) {
    const control = this.#controls.get(reading);
    control.follow(value);
    explain(control.element, unheard);
  }

  #frame({ picture, of }, block) {
    const own = picture === "algorithm" ? [inside(of, block), "algorithm"] : [inside(of, block)];
    const title = spoken(own.filter(Boolean).join(".") || picture);
    const canOpen = of !== block;
    const element = canOpen ? button("", () => this.#open(of)) : make("div");
    element.classList.add("frame", `of-${picture}`);
    element.hidden = true;
    this.#frames.set(`${picture} ${of}`, { element, title, isOwn: !canOpen });
    return element;
  }

  #draw({ drawing, of, shape }) {
    const { element, title, isOwn } = this.#frames.get(`${drawing} ${of}`);
    const [picture, caption] = shape ? DRAW[drawing](shape) : ["", "is not known yet."];
    element.hidden = !shape && !isOwn;
    element.replaceChildren(picture, make("small", {}, `${title} ${caption}`));
  }

  #save() {
    const device = this.#device;
    const name = textField("File name", this.#states.get(device)?.voice ?? device);
    const sheet = new Sheet(byId("sound-page"), "Save this voice");
    sheet.body.append(name.element);
    sheet.offer("Save", async () => {
      const { file } = await this.link.ask("voice.save", { device, name: name.read() ?? device });
      notice(`It is in the Library, as ${file}.`);
    });
    name.input.select();
  }
}

const inside = (name, block) => (block ? name.slice(block.length + 1) : name);
