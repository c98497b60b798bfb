// A card for each device: whether it is there, its sound, and a meter for each direction.

import { byId, make } from "./page.js";

const FALL_MS = 250;

export class Devices {
  #cards = new Map();

  /** `onPlaying` gets the names of the devices that are being played. */
  constructor(onPlaying) {
    this.onPlaying = onPlaying;
  }

  show(devices) {
    this.#cards = new Map(devices.map((device) => [device.name, new Card(device)]));
    byId("devices").replaceChildren(...[...this.#cards.values()].map((card) => card.element));
  }

  update(state) {
    this.#cards.get(state.name).update(state);
    const playing = [...this.#cards].filter(([, card]) => card.isPlaying);
    this.onPlaying(new Set(playing.map(([name]) => name)));
  }
}

class Card {
  #state = make("span.state");
  #sound = make("p.sound");
  #ports = make("span.ports");
  #meters = [new Meter("in"), new Meter("out")];

  constructor({ name, title }) {
    this.title = title;
    this.element = make(
      "li",
      { "data-device": name },
      make("h3", {}, make("span.name", {}, name), make("i.light")),
      this.#sound,
      make("p.whereabouts", {}, this.#state, " ", this.#ports),
      make("div.meters", {}, ...this.#meters.map((meter) => meter.element)),
    );
  }

  update(device) {
    const absence = device.sensing === "lost" ? "silent" : "absent";
    const state = !device.online ? absence : device.playing ? "playing" : "ready";
    const sound = [
      device.program && `program ${device.program}`,
      device.voice,
      device.tempo && `${Math.round(device.tempo)} bpm`,
    ];
    this.isPlaying = state === "playing";
    this.#state.textContent = this.element.dataset.state = state;
    this.#sound.textContent = sound.filter(Boolean).join(" · ") || this.title;
    this.#ports.textContent = this.#ports.title = device.ports.join(", ");
    for (const meter of this.#meters) meter.update(device[meter.direction]);
  }
}

class Meter {
  #bar = make("i");
  #count = null;
  #timer;

  constructor(direction) {
    this.direction = direction;
    this.element = make(`span.meter.${direction}`, {}, direction, make("b", {}, this.#bar));
  }

  /** Logarithmic, so that one message shows and a full cable does not pin it at once. */
  update(count) {
    const messages = count - (this.#count ?? count);
    this.#count = count;
    this.element.hidden = count === null;
    if (messages <= 0) return;
    this.#bar.style.width = `${Math.min(100, 22 + 12 * Math.log2(messages))}%`;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => (this.#bar.style.width = 0), FALL_MS);
  }
}
