// Names come from instruments and other programs, so they only ever enter the page as text.

export const byId = (id) => document.getElementById(id);

/** An element from "tag.class.class", its attributes, and children that are elements or text. */
export function make(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = tag.startsWith("svg:")
    ? document.createElementNS(byId("drawing").namespaceURI, tag.slice(4))
    : document.createElement(tag);
  if (classes.length) element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const NOTICE_MS = 5000;
const FADE_MS = 500;
let noticeTimer;

/** A message that takes the taps on it, also while it fades, so that none lands on a button. */
export function notice(text) {
  const element = Object.assign(byId("notice"), { textContent: text, hidden: false });
  const fade = () => {
    element.classList.add("fading");
    clearTimeout(noticeTimer);
    noticeTimer = setTimeout(clearNotice, FADE_MS);
  };
  element.classList.remove("fading");
  element.onclick = fade;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(fade, NOTICE_MS);
}

export const clearNotice = () => (byId("notice").hidden = true);

/** `content` is text, or a list of elements. */
export function button(content, onclick) {
  return Object.assign(make("button", { type: "button" }, ...[content].flat()), { onclick });
}

/** What a screen reader calls it, by which it is known again after a redraw. */
export const nameOf = (element) => element.ariaLabel ?? element.textContent;

/** New children, with the keyboard's place kept. */
export function refill(parent, children) {
  const focused = parent.contains(document.activeElement) && nameOf(document.activeElement);
  parent.replaceChildren(...children);
  const controls = [...parent.querySelectorAll("button:enabled, input")];
  if (focused)
    (controls.find((each) => nameOf(each) === focused) ?? controls[0])?.focus({
      preventScroll: true,
    });
}

/** The choice stays if it can, and is else the first instrument with voices. */
export function offerDevices(select, devices) {
  const chosen =
    devices.find(({ name }) => name === select.value) ??
    devices.find((each) => each.dump_format) ??
    devices[0];
  const option = ({ name, title }) => make("option", { value: name }, `${name} · ${title}`);
  select.replaceChildren(...devices.map(option));
  select.value = chosen?.name ?? "";
}

/** For a search while it is typed: one question at a time, and only the last answer is shown. */
export function latestOnly(ask, show) {
  let [running, isOutdated] = [null, false];
  const run = async () => {
    try {
      let answer;
      do {
        isOutdated = false;
        answer = await ask();
      } while (isOutdated);
      show(answer);
    } catch (error) {
      notice(error.message);
    }
    running = null;
  };
  return () => {
    isOutdated = true;
    return (running ??= run());
  };
}
