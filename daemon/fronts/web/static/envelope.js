// An envelope's outline. The shaded part is while the key is down.

import { make } from "./page.js";

const [WIDTH, HEIGHT, EDGE] = [160, 64, 4];

export function drawEnvelope({ points, released_at }) {
  const x = (time) => EDGE + time * (WIDTH - 2 * EDGE);
  const y = (level) => HEIGHT - EDGE - level * (HEIGHT - 2 * EDGE);
  const picture = make(
    "svg:svg.envelope",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", role: "img" },
    make("svg:rect", { width: x(released_at), height: HEIGHT }),
    make("svg:polyline", { points: points.map(([time, level]) => [x(time), y(level)]).join(" ") }),
  );
  const levels = points.slice(0, -1).map(([, level]) => Math.round(100 * level));
  picture.setAttribute("aria-label", `An envelope through ${levels.join(", ")} percent`);
  return [picture, ""];
}
