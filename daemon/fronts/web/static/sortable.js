// Puts a list's rows in another order: by dragging a row's handle, by a tap on it and then on
// another row's, or with the arrow keys, Home and End.

import { button } from "./page.js";

const TAP_PX = 8;
const EDGE_PX = 150; // the header above and a form's buttons below cover most of this
const SCROLL_PX = 14;

let lifted = null;

/** The handle for one row. `move` gets the row's old and new place among those with handles. */
export function handleFor(title, move) {
  const handle = button("⠿", () => tap(handle, move));
  Object.assign(handle, { className: "handle", ariaLabel: `Move ${title}`, ariaPressed: "false" });
  handle.onpointerdown = (event) => drag(handle, event, move);
  handle.onkeydown = (event) => {
    const [from, last] = [placeOf(handle), handlesBeside(handle).length - 1];
    const to = { ArrowUp: from - 1, ArrowDown: from + 1, Home: 0, End: last }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    if (to >= 0 && to <= last && to !== from) move(from, to);
  };
  return handle;
}

const handlesBeside = (handle) => [...handle.closest("ul, ol").querySelectorAll(".handle")];
const placeOf = (handle) => handlesBeside(handle).indexOf(handle);

function tap(handle, move) {
  if (handle.wasDragged) return (handle.wasDragged = false);
  const first = handlesBeside(handle).includes(lifted) ? lifted : null;
  if (lifted) lifted.ariaPressed = "false";
  lifted = first ? null : handle;
  if (lifted) lifted.ariaPressed = "true";
  else if (first !== handle) move(placeOf(first), placeOf(handle));
}

function drag(handle, { pointerId, clientY: startY }, move) {
  const rows = handlesBeside(handle).map((each) => each.closest("li"));
  const middles = rows.map((row) => {
    const { top, height } = row.getBoundingClientRect();
    return scrollY + top + height / 2;
  });
  const [from, grabbedAt] = [placeOf(handle), scrollY + startY];
  const pitch = Math.abs(middles[from] - (middles[from + 1] ?? middles[from - 1] ?? 0));
  let [y, to, frame] = [startY, from, null];
  handle.wasDragged = false;

  const draw = () => {
    if (y < Math.min(EDGE_PX, startY)) scrollBy(0, -SCROLL_PX);
    if (y > Math.max(innerHeight - EDGE_PX, startY)) scrollBy(0, SCROLL_PX);
    const wanted = middles[from] + scrollY + y - grabbedAt;
    const middle = Math.min(Math.max(wanted, middles[0]), middles.at(-1));
    const distances = middles.map((each) => Math.abs(each - middle));
    to = distances.indexOf(Math.min(...distances));
    rows.forEach((row, place) => {
      const makesWay = place > from ? -(place <= to) : Number(place >= to);
      row.style.translate = `0 ${place === from ? middle - middles[from] : makesWay * pitch}px`;
    });
    frame = requestAnimationFrame(draw);
  };
  const end = ({ type }) => {
    handle.onpointermove = handle.onpointerup = handle.onpointercancel = null;
    cancelAnimationFrame(frame);
    rows[from].classList.remove("dragged");
    for (const row of rows) row.style.translate = "";
    if (type === "pointerup" && to !== from) move(from, to);
  };
  handle.setPointerCapture(pointerId);
  handle.onpointerup = handle.onpointercancel = end;
  handle.onpointermove = ({ clientY }) => {
    y = clientY;
    if (!handle.wasDragged && Math.abs(y - startY) < TAP_PX) return;
    handle.wasDragged = true;
    rows[from].classList.add("dragged");
    cancelAnimationFrame(frame);
    draw();
  };
}
