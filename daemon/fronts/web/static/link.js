// The WebSocket to the daemon. It notices silence as well as a close, and keeps trying.

const NEEDS_TOKEN = 4401;
const SILENCE_MS = 4000; // the daemon speaks every second
const RETRY_MS = 700;
const ALREADY_THERE = 208;
// Enough bytes to be refused, so that a film that is picked by mistake is not sent whole.
const TOO_LONG = { sound: 1_000_001, rig: 20_000_001 };

export class Link {
  #socket = null;
  #timer;
  #token = "";
  #lastId = 0;
  #waiting = new Map();

  constructor({ onUpdate, onLost, onRefused }) {
    Object.assign(this, { onUpdate, onLost, onRefused });
  }

  open(token = this.#token) {
    this.#hangUp();
    this.#token = token;
    const socket = new WebSocket(new URL("live", location).href.replace(/^http/, "ws"));
    socket.onopen = () => socket.send(JSON.stringify({ token }));
    socket.onmessage = ({ data }) => this.#hear(JSON.parse(data));
    socket.onclose = ({ code }) => (code === NEEDS_TOKEN ? this.#refused() : this.#lost());
    this.#socket = socket;
    this.#expectNews();
  }

  /** Runs a command. None is kept for later: a scene change that came late would be worse. */
  ask(op, details = {}, onEvent = null) {
    const id = ++this.#lastId;
    const answer = new Promise((resolve, reject) => {
      this.#waiting.set(id, { resolve, reject, onEvent });
      if (!this.#send({ id, op, ...details })) this.#settle({ id, error: "Not connected." });
    });
    answer.cancel = () => {
      this.#send({ id, op: "cancel" });
      this.#settle({ id, status: "ok" });
    };
    return answer;
  }

  /** For a command that answers in pieces, which become its `rows`. */
  list(op, details = {}, onProgress = null) {
    const rows = [];
    const gather = (event) => (event.rows ? rows.push(...event.rows) : onProgress?.(event));
    const answer = this.ask(op, details, gather);
    return Object.assign(
      answer.then((data) => ({ ...data, rows })),
      { cancel: answer.cancel },
    );
  }

  /** Gives the name that the file is saved under, and whether it was there before. */
  async upload(file) {
    const response = await this.#post("upload", { name: file.name }, file.slice(0, TOO_LONG.sound));
    return { file: await response.text(), isTwin: response.status === ALREADY_THERE };
  }

  /** Gives what a downloaded rig would change. With that answer's seal, it is put back. */
  async putBack(file, seal) {
    const query = seal ? { agreed: seal } : {};
    return (await this.#post("put-back", query, file.slice(0, TOO_LONG.rig))).json();
  }

  async #post(path, query, body) {
    const response = await fetch(`${path}?${new URLSearchParams(query)}`, {
      method: "POST",
      headers: { Authorization: `Bearer ${encodeURIComponent(this.#token)}` },
      referrerPolicy: "same-origin", // without which some browsers hide the Origin too
      body,
    }).catch(() => {
      throw Object.assign(new Error("fivepin did not answer."), { isLost: true });
    });
    if (!response.ok) throw new Error(await response.text());
    return response;
  }

  #send(message) {
    const isOpen = this.#socket?.readyState === WebSocket.OPEN;
    if (isOpen) this.#socket.send(JSON.stringify(message));
    return isOpen;
  }

  #hear(message) {
    this.#expectNews();
    if (!("id" in message)) this.onUpdate(message);
    else if ("event" in message) this.#waiting.get(message.id)?.onEvent(message.event);
    else this.#settle(message);
  }

  #settle({ id, status, data, error }) {
    const command = this.#waiting.get(id);
    this.#waiting.delete(id);
    if (status === "ok") command?.resolve(data);
    else command?.reject(Object.assign(new Error(error), { isLost: !status }));
  }

  #expectNews() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#lost(), SILENCE_MS);
  }

  #lost() {
    this.#hangUp();
    this.onLost();
    this.#timer = setTimeout(() => this.open(), RETRY_MS);
  }

  #refused() {
    this.#hangUp();
    this.onRefused(this.#token);
  }

  #hangUp() {
    clearTimeout(this.#timer);
    if (this.#socket) {
      this.#socket.onmessage = this.#socket.onclose = null;
      this.#socket.close();
      this.#socket = null;
    }
    for (const id of this.#waiting.keys()) this.#settle({ id, error: "fivepin did not answer." });
  }
}
