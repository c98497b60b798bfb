// A slider for each mapped or exposed parameter, which follows the instrument until it is touched.

import { button, byId, make } from "./page.js";
import { noteName } from "./words.js";

const FEW = 6; // a device with more sliders than this starts folded
const SETTLE_MS = 300; // news of our own earlier moves may still be on its way

export class Sliders {
  #controls = new Map();
  #wasOpen = new Map();

  constructor(command) {
    this.command = command;
  }

  show(parameters) {
    const rows = new Map();
    this.#controls.clear();
    for (const parameter of parameters) {
      const name = `${parameter.device}.${parameter.name}`;
      const send = (value) => this.command("set", { name, value });
      const control = controlFor(parameter, parameter.name, send, name);
      this.#controls.set(name, control);
      if (!rows.has(parameter.device)) rows.set(parameter.device, []);
      rows.get(parameter.device).push(control.element);
    }
    const none = make("p.empty", {}, "Mapped and exposed parameters appear here.");
    const groups = [...rows].map(([device, elements]) => this.#group(device, elements));
    byId("sliders").replaceChildren(...(groups.length ? groups : [none]));
  }

  update({ name, value }) {
    this.#controls.get(name)?.update(value);
  }

  explain({ name, why }) {
    explain(this.#controls.get(name)?.element, why);
  }

  #group(device, rows) {
    const summary = make("summary", {}, device, make("small", {}, String(rows.length)));
    const group = make("details", {}, summary, ...rows);
    group.open = this.#wasOpen.get(device) ?? rows.length <= FEW;
    group.ontoggle = () => this.#wasOpen.set(device, group.open);
    return group;
  }
}

class Slider {
  #reading = make("output");
  #known = null;
  #wanted = null;
  #isSending = false;
  #settling = null;

  constructor(parameter, title, label, send) {
    const named = Object.keys(parameter.names).map(Number);
    const [min, max] = [Math.min(parameter.low, ...named), Math.max(parameter.high, ...named)];
    Object.assign(this, { parameter, send });
    this.input = make("input", { type: "range", min, max, "aria-label": label });
    this.input.disabled = !parameter.settable;
    this.input.oninput = () => this.#move(Number(this.input.value));
    this.element = row(title, this.#reading, this.input);
    this.#draw(null);
  }

  update(value) {
    const named = Object.entries(this.parameter.names).find(([, name]) => name === value);
    this.follow(named ? Number(named[0]) : value);
  }

  follow(position) {
    this.#known = position;
    if (!this.#isSending && !this.#settling) this.#draw(position);
  }

  /** A finger cannot hit one value in a hundred. The keyboard has its arrows for that. */
  addButtons(isMacro) {
    const { input } = this;
    const add = (sign, words, to) => {
      const move = () => this.#move(Math.min(Math.max(to(), input.min), input.max));
      const ariaLabel = `${input.ariaLabel} ${words}`;
      const options = { ariaLabel, disabled: true, tabIndex: isMacro ? 0 : -1 };
      this.element.append(Object.assign(button(sign, move), options));
    };
    this.element.classList.add("stepped");
    if (isMacro) return add("0", "as stored", () => 0);
    add("−", "down", () => input.valueAsNumber - 1);
    add("+", "up", () => input.valueAsNumber + 1);
  }

  /** One command at a time, so that a slow network gets the latest position and no backlog. */
  async #move(position) {
    this.#draw(position);
    this.#wanted = position;
    if (this.#isSending) return;
    this.#isSending = true;
    clearTimeout(this.#settling);
    while (this.#wanted !== null) {
      const value = this.parameter.names[this.#wanted] ?? this.#wanted;
      this.#wanted = null;
      await this.send(value);
    }
    this.#isSending = false;
    this.#settling = setTimeout(() => {
      this.#settling = null;
      this.#draw(this.#known);
    }, SETTLE_MS);
  }

  #draw(position) {
    const { input, parameter } = this;
    input.value = position ?? (parameter.is_macro ? 0 : input.min);
    input.style.setProperty("--filled", (input.value - input.min) / (input.max - input.min || 1));
    const text = position === null ? "unknown" : describe(parameter, position);
    this.#reading.textContent = input.ariaValueText = text;
    this.element.classList.toggle("unknown", position === null);
    for (const each of this.element.querySelectorAll("button")) {
      each.disabled = input.disabled || position === null; // a step from where?
    }
  }
}

class TextField {
  constructor(parameter, title, label, send) {
    const attributes = { maxlength: parameter.text_length, placeholder: "unknown" };
    this.input = make("input", { type: "text", "aria-label": label, ...attributes });
    this.input.disabled = !parameter.settable;
    this.input.onchange = () => send(this.input.value);
    this.element = row(title, this.input);
  }

  update(value) {
    if (document.activeElement !== this.input) this.input.value = value ?? "";
  }

  follow = this.update;

  addButtons() {}
}

export const controlFor = (parameter, title, send, label = title) =>
  new (parameter.text_length ? TextField : Slider)(parameter, title, label, send);

/** Says why moving it does nothing to the voice that is loaded, or takes that back. */
export function explain(element, why) {
  element?.querySelector(".unheard")?.remove();
  if (why) element?.append(make("small.unheard", {}, `Not heard in this voice: ${why}.`));
}

const row = (title, ...parts) => make("div.parameter", {}, make("span", {}, title), ...parts);

function describe({ names, unit }, position) {
  if (position in names) return names[position];
  return unit === "note" ? noteName(position) : `${position} ${unit}`.trim();
}
