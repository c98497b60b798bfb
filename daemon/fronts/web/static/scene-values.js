// What a scene sends, as controls: each instrument's sound by name, and any other value by search.

import { asNumber, choiceField, elements, switchField, textField } from "./fields.js";
import { make } from "./page.js";
import { offerResults } from "./search.js";

const SOUND_WORDS = ["preset", "bank", "program"];
const TEMPO = "clock.bpm";

const withNone = (choices) => [[null, "as it is"], ...choices];

export class SceneValues {
  /** The instruments' sounds and the tempo, and below those the other values and the search. */
  sounds = make("div.fields");
  others = make("div.fields");
  #set = new Map();
  #load = new Map();
  #added = make("div.fields");

  constructor(rig, { mayLoad }) {
    Object.assign(this, { rig, link: rig.link, mayLoad });
  }

  /** `keys` are the scene's. The names that `isShownElsewhere` get no control here. */
  async show(keys, isShownElsewhere = () => false) {
    const given = Object.entries(keys.set ?? {}).filter(([name]) => !isShownElsewhere(name));
    const usual = this.rig
      .devices("has_output")
      .flatMap((device) => SOUND_WORDS.map((word) => `${device}.${word}`));
    const offered = [...usual, TEMPO].map((name) => [name, null]);
    const values = Object.fromEntries([...offered, ...given]);
    const rows = await this.#describe(values);
    for (const [name, value] of Object.entries(values)) {
      const row = rows.get(name) ?? (value === null ? null : { name, value, choices: [] });
      const isUsual = usual.includes(name) || name === TEMPO;
      if (row) (isUsual ? this.sounds : this.#added).append(this.#field(row, isUsual).element);
    }
    for (const [device, voice] of Object.entries(keys.load ?? {})) {
      const which = voice.slot ?? voice.voice;
      const words = `${which ? `voice ${which} of ` : ""}${voice.file ?? voice}`;
      this.#voice(device, words, undefined);
    }
    const search = textField(`Add a value${this.mayLoad ? " or a voice" : ""}`, "", {
      placeholder: "Search",
      hint: "A value that is left empty is not sent.",
    });
    offerResults(search, (text) => (text.trim() ? this.#find(text, search.input) : null));
    this.others.append(...elements(this.#added, search));
  }

  /** Only what has been changed, so that the rest of the file stays as it is written. */
  read() {
    const changes = (controls) =>
      Object.fromEntries(
        [...controls]
          .map(([name, { read, before }]) => [name, read(), before])
          .filter(([, now, before]) => now !== before)
          .map(([name, now]) => [name, now]),
      );
    return { set: changes(this.#set), ...(this.mayLoad ? { load: changes(this.#load) } : {}) };
  }

  async #describe(values) {
    const { rows } = await this.link.list("rig.values", { values });
    return new Map(rows.map((row) => [row.name, row]));
  }

  #field({ name, value, takes, choices }, isUsual) {
    const label = name === TEMPO ? "Tempo" : isUsual ? name.replace(".", " ") : name;
    const field = choices.length
      ? choiceField(label, value, withNone(choices))
      : textField(label, value, { placeholder: "as it is", hint: takes });
    const read = choices.length ? field.read : () => asNumber(field.read());
    this.#set.set(name, { ...field, read, before: read() });
    if (isUsual && name !== TEMPO) field.input.addEventListener("change", () => this.#picked(name));
    return field;
  }

  /** A sound that is picked is the one that plays, so whatever would overrule it gives way. */
  async #picked(name) {
    const [device, word] = name.split(".");
    const [preset, bank, program] = SOUND_WORDS.map((each) => this.#set.get(`${device}.${each}`));
    if (this.#set.get(name).read() !== null) {
      for (const other of word === "preset" ? [bank, program] : [preset]) {
        if (other) other.input.selectedIndex = 0;
      }
      if (this.#load.has(device)) this.#load.get(device).input.checked = false;
      // With no bank, the names that are shown are those of the first.
      const isNamed = word === "program" && program.input.selectedOptions[0].text.includes(" ");
      if (isNamed && bank?.read() === null) bank.input.selectedIndex = 1;
    }
    if (!bank) return;
    const asked = { [`${device}.bank`]: bank.read(), [`${device}.program`]: null };
    const rows = await this.#describe(asked);
    program.offer(withNone(rows.get(`${device}.program`).choices), program.read());
  }

  /** `source` is what `load` is to say, or undefined for what it says already. */
  #voice(device, words, source) {
    const field = switchField(`Load ${words} into ${device}`, true);
    this.#load.get(device)?.element.remove();
    this.#load.set(device, { ...field, read: () => (field.read() ? source : null) });
    this.sounds.append(field.element);
    return field;
  }

  async #find(search, input) {
    const [targets, voices] = await Promise.all([
      this.link.list("rig.targets", { search, for_a_scene: true }),
      this.mayLoad ? this.link.list("sounds.list", { search }) : { rows: [] },
    ]);
    const add = (show) => async () => {
      input.value = "";
      (await show()).input.focus();
    };
    const value = async (name) => {
      const row = this.#set.has(name) ? null : (await this.#describe({ [name]: null })).get(name);
      if (row) this.#added.append(this.#field(row, false).element);
      return this.#set.get(name);
    };
    const voice = async ({ file, place, name }, device) => {
      const { source } = await this.link.ask("sounds.source", { device, file, place });
      return this.#voice(device, name, source);
    };
    const takers = ({ profiles }) =>
      this.rig.playing().devices.filter((d) => d.has_output && profiles.includes(d.dump_format));
    return [
      ...targets.rows.map(({ name, about }) => ({ name, about, pick: add(() => value(name)) })),
      ...voices.rows.flatMap((found) =>
        takers(found).map(({ name: device }) => ({
          name: `${found.name} on ${device}`,
          about: found.file,
          pick: add(() => voice(found, device)),
        })),
      ),
    ];
  }
}
