// Drawing in a panel whose coordinates run from 0 to SIDE, in the colours of the page.

import { SIDE } from "./scene.js";

// Okabe and Ito's colours, as in the figures; on a dark page, lighter ones of the same hues.
const ON_LIGHT = { main: "#0072B2", other: "#E69F00", yes: "#009E73", no: "#D55E00" };
const ON_DARK = { main: "#56B4E9", other: "#E69F00", yes: "#2BCB9F", no: "#FF8542" };
const MARGIN = { left: 52, right: 22, top: 8, bottom: 42 };
const NARROW = 220; // pixels, as in a race on a phone: there is no room for an upright axis

// Any host's theme shows in the colour of its text.
export function coloursOf(element) {
  const ink = getComputedStyle(element).color;
  const [red, green, blue] = ink.match(/[\d.]+/g).map(Number);
  return { ink, ...(red + green + blue > 384 ? ON_DARK : ON_LIGHT) };
}

// A canvas's pixels to one of CSS's. More than two would cost frames, and hardly show.
export const density = () => Math.min(devicePixelRatio, 2);

// An empty canvas, to be drawn on in CSS pixels.
export function cleared(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const size = [width, height].map((side) => Math.round(side * density()));
  if (canvas.width !== size[0] || canvas.height !== size[1])
    [canvas.width, canvas.height] = size;
  const context = canvas.getContext("2d");
  context.setTransform(density(), 0, 0, density(), 0, 0);
  context.clearRect(0, 0, width, height);
  context.font = "12px system-ui, sans-serif";
  return { context, width, height };
}

export class Panel {
  // It fills the canvas between two shares of its height.
  constructor({ context, width, height }, colours, from = 0, to = 1, margin = {}) {
    this.isNarrow = width < NARROW;
    const sides = this.isNarrow ? { left: 4, right: 4 } : {};
    const { left, right, top, bottom } = { ...MARGIN, ...margin, ...sides };
    Object.assign(this, { context, colours, left });
    this.right = width - right;
    this.top = from * height + top;
    this.bottom = to * height - bottom;
  }

  x(value) {
    return this.left + (value / SIDE) * (this.right - this.left);
  }

  y(value) {
    return this.bottom - (value / SIDE) * (this.bottom - this.top);
  }

  pen(colour, alpha = 1, width = 1) {
    const { context } = this;
    context.strokeStyle = context.fillStyle = this.colours[colour];
    context.globalAlpha = alpha;
    context.lineWidth = width;
    context.beginPath();
    return context;
  }

  // Adds [x, y, x, y, ...] to the path. A null lifts the pen.
  trace(flat) {
    for (let k = 0, down = false; k < flat.length; down = flat[k] !== null, k += 2)
      if (flat[k] !== null)
        this.context[down ? "lineTo" : "moveTo"](this.x(flat[k]), this.y(flat[k + 1]));
    return this.context;
  }

  line(flat, ...pen) {
    this.pen(...pen);
    this.trace(flat).stroke();
  }

  circle(x, y, radius, ...pen) {
    this.pen(...pen).arc(this.x(x), this.y(y), radius, 0, 2 * Math.PI);
    return this.context;
  }

  cross(x, y, arm, ...pen) {
    const [context, across, down] = [this.pen(...pen), this.x(x), this.y(y)];
    for (const lean of [arm, -arm]) {
      context.moveTo(across - arm, down - lean);
      context.lineTo(across + arm, down + lean);
    }
    context.stroke();
  }

  text(text, x, y, align = "center") {
    Object.assign(this.pen("ink"), { textAlign: align, textBaseline: "middle" });
    this.context.fillText(text, x, y);
  }

  axes(across, up) {
    const { context, left, right, top, bottom } = this;
    this.pen("ink", 0.35).strokeRect(left, top, right - left, bottom - top);
    for (const [at, text] of across.ticks) this.text(text, this.x(at), bottom + 11);
    this.text(across.label, (left + right) / 2, bottom + 29);
    if (this.isNarrow) return;
    for (const [at, text] of up.ticks) this.text(text, left - 5, this.y(at), "right");
    context.save();
    context.rotate(-Math.PI / 2);
    this.text(up.label, -(top + bottom) / 2, up.ticks.length ? 8 : left - 12);
    context.restore();
  }

  clipped(draw) {
    const { context, left, right, top, bottom } = this;
    context.save();
    context.beginPath();
    context.rect(left, top, right - left, bottom - top);
    context.clip();
    draw();
    context.restore();
  }
}
