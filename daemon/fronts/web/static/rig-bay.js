// The routes as a patch bay. A drag from a player to an instrument, or a tap on each, draws one.

import { button, byId, make, refill } from "./page.js";
import { listed } from "./words.js";

export function drawBay(rig, routes, onDrawn) {
  const [players, played] = [rig.devices("has_input"), rig.devices("has_output")];
  const rows = Math.max(players.length, played.length);
  const cables = make("svg:svg", { viewBox: `0 0 1 ${rows}`, preserveAspectRatio: "none" });
  cables.ariaHidden = "true";
  for (const { keys } of routes) {
    for (const start of places(keys.from, players)) {
      for (const end of places(keys.to, played)) {
        const d = `M0 ${start + 0.5} C0.5 ${start + 0.5} 0.5 ${end + 0.5} 1 ${end + 0.5}`;
        cables.append(make("svg:path", { d }));
      }
    }
  }

  let from = null;
  const choose = (name) => {
    from = name;
    for (const each of sockets) each.ariaPressed = String(each.value === name);
  };
  const sockets = players.map((name) => {
    const socket = socketFor(name, "From", () => choose(name));
    socket.ariaPressed = "false";
    socket.onpointerdown = ({ pointerId }) => socket.setPointerCapture(pointerId);
    socket.onpointerup = ({ clientX, clientY }) => {
      const end = ends.find((each) => each === document.elementFromPoint(clientX, clientY));
      if (end) onDrawn({ from: name, to: end.value });
    };
    return socket;
  });
  const ends = played.map((to) => socketFor(to, "To", () => onDrawn({ from, to })));

  const column = (heading, buttons) => make("div", {}, make("small", {}, heading), ...buttons);
  const bay = [column("Tap a player,", sockets), make("div.cables", {}, cables)];
  refill(byId("bay"), rows ? [...bay, column("then what it plays", ends)] : []);
}

function socketFor(name, side, onclick) {
  return Object.assign(button(name, onclick), { value: name, ariaLabel: `${side} ${name}` });
}

const places = (given, names) =>
  listed(given)
    .map((name) => names.indexOf(String(name).trim().toLowerCase()))
    .filter((place) => place >= 0);
