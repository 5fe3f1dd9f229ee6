// The second panel: what the run has found so far, over its running acceptance rate.

import { Panel } from "./canvas.js";
import { SIDE, ofRow, sharesAt } from "./scene.js";

const RATE_BEGINS = 0.74; // as a share of the height
const RATE_POINTS = 200;

export function drawTally(surface, colours, scene, row) {
  const panel = new Panel(surface, colours, 0, scene.rates ? RATE_BEGINS : 1);
  (scene.series ? drawSeries : drawHistogram)(panel, scene, row);
  if (scene.rates)
    drawRate(new Panel(surface, colours, RATE_BEGINS, 1, { top: 20, bottom: 8 }), scene, row);
}

function drawHistogram(panel, scene, row) {
  const { axis, size, grid, curves } = scene.histogram;
  const shares = sharesAt(scene, row) ?? [];
  const curve = curves ? ofRow(curves, row) : [];
  const top = Math.max(1.35 * Math.max(0, ...curve), 1.03 * Math.max(0, ...shares)) || 1;
  panel.axes(axis, { label: "Density", ticks: [] });
  const context = panel.pen("main", 0.6);
  shares.forEach((share, bin) => {
    const [left, right] = [bin, bin + 1].map((edge) => panel.x((SIDE * edge) / size));
    const up = panel.y((SIDE * share) / top);
    context.fillRect(left, up, right - left - 0.5, panel.bottom - up);
  });
  const points = curve.flatMap((height, k) => [grid[k], (SIDE * height) / top]);
  panel.clipped(() => panel.line(points, "ink", 1, 1.5));
}

function drawSeries(panel, { series }, row) {
  panel.axes(...series.axes);
  panel.line([0, series.level, SIDE, series.level], "ink", 1, 1.5);
  const shown = series.points.slice(0, 2 * row + 2);
  panel.clipped(() => {
    panel.line(shown, "main");
    panel.circle(...shown.slice(-2), 4, "other").fill();
  });
}

function drawRate(panel, { rates, times }, row) {
  const ticks = [
    [0, "0%"],
    [SIDE, "100%"],
  ];
  panel.axes({ label: "", ticks: [] }, { label: "", ticks });
  panel.text("Acceptance rate so far", panel.left, panel.top - 9, "left");
  const place = (at) => [
    (SIDE * (times[at] - times[0])) / (times.at(-1) - times[0]),
    SIDE * rates[at],
  ];
  const shown = [];
  for (let at = 1; at < row; at += Math.ceil(row / RATE_POINTS))
    if (rates[at] !== null) shown.push(...place(at));
  if (rates[row] === null) return;
  panel.line([...shown, ...place(row)], "yes", 1, 1.5);
  panel.circle(...place(row), 3, "yes").fill();
}
