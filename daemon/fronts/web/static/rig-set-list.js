// The form for a set list: its name, and its songs in their order.

import { textField } from "./fields.js";
import { button, make, refill } from "./page.js";
import { handleFor } from "./sortable.js";
import { counted, dotted, listed } from "./words.js";

export function describeSetList({ key, title, keys }, rig) {
  const isChosen = key === rig.chosenList;
  return [title, dotted([counted(listed(keys.songs).length, "song"), isChosen && "chosen"])];
}

export const addSetList = (rig) => editSetList(rig, { keys: { songs: rig.names("scenes") } });

export const copySetList = (rig, { title, keys }) =>
  editSetList(rig, { title: `${title} 2`, keys });

export function editSetList(rig, table) {
  const isNew = table.key === undefined;
  const name = textField("Name", table.title, { placeholder: "such as Friday", isTitle: true });
  const songs = listed(table.keys.songs).map(rig.titleOf);
  const before = JSON.stringify(songs);
  const read = () => ({
    name: !isNew && name.read() === table.title ? table.key : name.read(),
    keys: isNew || JSON.stringify(songs) !== before ? { songs } : {},
  });
  const heading = isNew ? "Make a set list" : `Change ${table.title}`;
  const sheet = rig.open("set_lists", table, heading, read);
  const [order, offers] = [make("ol.rows.order"), make("div.offers")];

  const move = (from, to) => {
    songs.splice(to, 0, ...songs.splice(from, 1));
    draw();
    order.children[to].firstChild.focus({ preventScroll: true });
  };
  const row = (title, place) => {
    const words = `song ${place + 1}, ${title}`;
    const leave = button("×", () => draw(songs.splice(place, 1)));
    leave.ariaLabel = `Leave out ${words}`;
    const number = make("small", {}, String(place + 1));
    return make("li", {}, handleFor(words, move), number, make("span.name", {}, title), leave);
  };
  const offer = (title) => {
    const add = button(title, () => draw(songs.push(title)));
    add.classList.toggle("again", songs.includes(title));
    return Object.assign(add, { ariaLabel: `Add ${title}` });
  };
  const draw = () => {
    refill(order, songs.map(row));
    refill(offers, rig.names("scenes").map(rig.titleOf).map(offer));
  };
  draw();
  sheet.body.append(
    name.element,
    make("small", {}, "Drag a song by its dots, or tap them and then the dots of its new place."),
    order,
    make("h3", {}, "Add a song at the end"),
    offers,
  );
}
