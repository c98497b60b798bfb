// Names and values as a musician reads them.

const NOTES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
const INITIALS = /^(eg|lfo|op|osc|eq|fx|afm|awm|cc|midi|pmd|amd|pms|ams)\d*$/;

export const noteName = (note) => `${NOTES[note % 12]}${Math.floor(note / 12) - 2}`;

/** A name such as dx21 or rig.toml stays as it is. */
export const sentence = (text) =>
  text.replace(/^\p{Ll}(?!\S*(\d|\.\w))/u, (first) => first.toUpperCase());

export const counted = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;

/** "op1.eg.attack_rate" as "OP1 EG attack rate". */
export function spoken(name) {
  const words = name.split(/[._]/);
  const said = (word) =>
    INITIALS.test(word) ? word.toUpperCase() : word.replace(/^([a-z]{3,})(\d+)$/, "$1 $2");
  return words.map(said).join(" ").replace(/^./, (first) => first.toUpperCase());
}

/** A rig takes one thing where it takes a list. */
export const listed = (given) => [given ?? []].flat();

/** Those that are there, in a row. */
export const dotted = (parts) => parts.filter(Boolean).join(" · ");

/** "a, b and c". */
export const inARow = (names) => new Intl.ListFormat("en-GB").format(names);

export const signed = (number) => (number > 0 ? `+${number}` : `−${-number}`);
