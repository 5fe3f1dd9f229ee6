// The first panel: the target, and the points that move over it.

import { Panel, density } from "./canvas.js";

// Within a step, a proposal grows until VERDICT, and the point has arrived by ARRIVAL.
export const VERDICT = 0.4;
const ARRIVAL = 0.7;

const between = (from, to, share) => from + (to - from) * share;
const eased = (share) => (share <= 0 ? 0 : share >= 1 ? 1 : share * share * (3 - 2 * share));
const pointOf = (flat, k) => flat.slice(2 * k, 2 * k + 2);
const parentOf = (scene, row, k) => scene.parents?.[row][k] ?? k;
const isRejected = (scene, row) => scene.accepted?.[row] === 0;

// What never changes. It has a canvas of its own, under the other.
export function drawBackdrop(surface, colours, scene) {
  const panel = stagePanel(surface, colours, scene);
  panel.axes(...scene.axes);
  panel.clipped(() => {
    for (const { pieces, shaded } of scene.shapes) {
      const context = panel.pen("ink", 0.06);
      for (const piece of pieces) panel.trace(piece);
      if (shaded) context.fill("evenodd");
      context.globalAlpha = shaded ? 0.25 : 0.7;
      context.stroke();
    }
  });
}

export function drawStage(surface, colours, scene, row, phase) {
  const panel = stagePanel(surface, colours, scene);
  panel.clipped(() => {
    if (scene.joined) return drawTour(panel, scene, phase < VERDICT ? row - 1 : row);
    if (!scene.isSample) drawDraws(panel, scene, row - 1);
    drawTrails(panel, scene, row - 1);
    if (scene.proposals && row) drawProposal(panel, scene, row, phase);
    const sets = scene.proposals ? VERDICT : 0;
    drawPoints(panel, scene, row, eased((phase - sets) / (ARRIVAL - sets)));
  });
}

function stagePanel(surface, colours, { axes }) {
  return new Panel(surface, colours, 0, 1, axes[1].label ? {} : { left: 22 });
}

// Of several chains, the first is the one whose draws count.
const colourOf = (scene, k) => (k && !scene.isSample ? "other" : "main");

function drawDraws(panel, scene, last) {
  const alpha = Math.max(0.3, 0.9 - last / 1000); // few draws must be bolder to be seen
  for (let k = 0; k < scene.points[0].length / 2; k++) {
    const context = panel.pen(colourOf(scene, k), alpha);
    for (let row = 1; row <= last; row++) {
      if (scene.histogram?.bins[row] === null) continue;
      const flat = scene.points[row];
      context.fillRect(panel.x(flat[2 * k]) - 1.25, panel.y(flat[2 * k + 1]) - 1.25, 2.5, 2.5);
    }
  }
}

// Back through each point's ancestors. Lines that have merged are drawn once.
function drawTrails(panel, scene, last) {
  const count = scene.points[0].length / 2;
  let alive = new Set(Array(count).keys());
  for (let row = last; row > Math.max(0, last - scene.trail); row--) {
    const fade = scene.trail >= scene.points.length ? 1 : 1 - (last - row) / scene.trail;
    const [now, before, parents] = [scene.points[row], scene.points[row - 1], new Set()];
    // A line of one pixel is much the quickest to draw.
    const pen = count > 1 ? [0.6 * fade, 1 / density()] : [0.8 * fade, 1.25];
    const context = panel.pen("main", ...pen);
    for (const k of alive) {
      const parent = parentOf(scene, row, k);
      panel.trace([...pointOf(before, parent), ...pointOf(now, k)]);
      parents.add(parent);
    }
    context.stroke();
    alive = parents;
    const [x = null, y] = scene.proposals?.[row].slice(-2) ?? [];
    if (isRejected(scene, row) && x !== null) panel.cross(x, y, 3, "no", 0.8 * fade, 1.25);
  }
}

function drawProposal(panel, scene, row, phase) {
  const path = [...scene.points[row - 1], ...scene.proposals[row]];
  const reach = Math.min(phase / VERDICT, 1) * (path.length / 2 - 1);
  const shown = path.slice(0, 2 * Math.floor(reach) + 2);
  const [from, to] = [shown.slice(-2), pointOf(path, Math.ceil(reach))];
  const hasTip = from[0] !== null && to[0] !== null;
  const tip = hasTip ? from.map((value, k) => between(value, to[k], reach % 1)) : [];
  const judged = phase >= VERDICT && (scene.accepted?.[row] ?? null) !== null;
  const colour = !judged ? "ink" : isRejected(scene, row) ? "no" : "yes";
  panel.line([...shown, ...tip], colour, 0.9, 1.75);
  for (let k = 2; k < shown.length; k += 2)
    if (shown[k] !== null) panel.circle(shown[k], shown[k + 1], 2.25, colour).fill();
  if (!hasTip || !scene.accepted) return;
  if (colour === "no") panel.cross(...tip, 6, colour, 1, 2.5);
  else panel.circle(...tip, 8, colour, 1, 2).stroke();
}

function drawPoints(panel, scene, row, share) {
  const earlier = Math.max(row - 1, 0);
  const [now, before] = [scene.points[row], scene.points[earlier]];
  // A particle's area is in proportion to its weight.
  const radius = (at, k) => Math.min(2.75 * Math.sqrt(scene.weights?.[at][k] ?? 1), 20) + 0.25;
  const childless = new Set(Array(now.length / 2).keys());
  for (let k = now.length / 2 - 1; k >= 0; k--) {
    const parent = row ? parentOf(scene, row, k) : k;
    const from = pointOf(before, parent);
    const at = from.map((value, axis) => between(value, now[2 * k + axis], share));
    childless.delete(parent);
    if (scene.trail && !scene.proposals) panel.line([...from, ...at], "main", 0.7);
    if (scene.isSample) {
      const size = between(radius(earlier, parent), radius(row, k), share);
      panel.circle(...at, size, "main", 0.55).fill();
    } else {
      panel.circle(...at, 5, colourOf(scene, k)).fill();
      panel.circle(...at, 5, "ink").stroke();
    }
  }
  for (const k of childless) panel.cross(...pointOf(before, k), 2, "no", 0.7);
}

// The legs that the row before did not have stand out.
function drawTour(panel, scene, row) {
  const legsOf = (flat) =>
    Array.from({ length: flat.length / 2 }, (_, k) =>
      [pointOf(flat, k), pointOf(flat, (k + 1) % (flat.length / 2))].sort().flat(),
    );
  const old = new Set(legsOf(scene.points[Math.max(row - 1, 0)]).map(String));
  for (const leg of legsOf(scene.points[row]))
    panel.line(leg, ...(old.has(String(leg)) ? ["main", 1, 1.5] : ["other", 1, 2.5]));
  for (let k = 0; k < scene.points[row].length / 2; k++)
    panel.circle(...pointOf(scene.points[row], k), 2.5, "ink").fill();
}
