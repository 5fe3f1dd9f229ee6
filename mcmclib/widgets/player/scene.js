// A scene as Python packed it (see _packing.py), and what it has shown by a given row.

export const SIDE = 1000;

export async function unpack(bytes) {
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const scene = await new Response(stream).json();
  let [accepted, proposed] = [0, 0];
  scene.rates = scene.accepted?.map((share, row) => {
    if (row && share !== null) [accepted, proposed] = [accepted + share, proposed + 1];
    return proposed ? accepted / proposed : null;
  });
  scene.isSample = Array.isArray(scene.histogram?.bins[0]);
  return scene;
}

// The row that is under way at this time, and how far it has got, from 0 to 1.
export function progressAt({ times }, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  const phase = low ? (time - times[low - 1]) / (times[low] - times[low - 1]) : 1;
  return { row: low, phase: Math.min(phase, 1) };
}

export const ofRow = (list, row) => list[list.length > 1 ? row : 0];

// The share of the values in each bin: of the draws so far, or of this row's particles.
export function sharesAt(scene, row) {
  const { bins, size } = scene.histogram;
  const counted = scene.isSample ? bins[row] : bins.slice(1, row + 1);
  const shares = new Array(size).fill(0);
  let total = 0;
  counted.forEach((bin, k) => {
    if (bin === null) return;
    const weight = scene.isSample && scene.weights ? scene.weights[row][k] : 1;
    total += weight;
    if (bin >= 0) shares[bin] += weight;
  });
  return total ? shares.map((share) => share / total) : null;
}

export function describe(scene, row) {
  const whole = (time) => Math.ceil(time).toLocaleString("en");
  const percent = (share) => `${Math.round(100 * share)}%`;
  const parts = [`${scene.unit} ${whole(scene.times[row])} of ${whole(scene.times.at(-1))}.`];
  const rate = scene.rates?.[row] ?? null;
  if (rate !== null) parts.push(`Acceptance rate ${percent(rate)}.`);
  const shares = scene.histogram?.masses && sharesAt(scene, row);
  if (shares) {
    const masses = ofRow(scene.histogram.masses, row);
    const overlap = shares.reduce((sum, share, k) => sum + Math.min(share, masses[k]), 0);
    parts.push(`Overlap with the exact curve ${percent(overlap)}.`);
  }
  return `${parts.join(" ")}\n${ofRow(scene.notes, row)}`.trim();
}
