// Keeps the screen on while the Stage page shows, or says that this browser will not.

import { byId } from "./page.js";

export class Awake {
  #lock = null;

  constructor() {
    // Safari grants it only after a touch, and any browser may take it back to save its battery.
    document.addEventListener("click", () => this.#lock?.then((held) => this.#renew(held)));
  }

  enter() {
    this.#lock ??= this.#request();
  }

  leave() {
    this.#lock?.then((held) => held?.release());
    this.#lock = null;
  }

  #renew(held) {
    if (this.#lock && navigator.wakeLock && (!held || held.released)) this.#lock = this.#request();
  }

  /** Over plain HTTP, a browser has `wakeLock` only for an address on its own machine. */
  async #request() {
    const held = await navigator.wakeLock?.request("screen").catch(() => null);
    byId("may-sleep").hidden = Boolean(held);
    return held;
  }
}
