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

let noticeTimer;

export function notice(text) {
  Object.assign(byId("notice"), { textContent: text, hidden: false });
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (byId("notice").hidden = true), 5000);
}
