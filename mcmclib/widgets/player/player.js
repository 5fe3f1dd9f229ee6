// The player: one clock, and a lane for each run. It only draws what Python has sent.

import { cleared, coloursOf } from "./canvas.js";
import { addControl, addPicture, addTransport, element } from "./controls.js";
import { describe, progressAt, unpack } from "./scene.js";
import { VERDICT, drawBackdrop, drawStage } from "./stage.js";
import { drawTally } from "./tally.js";

const SPEEDS = [1, 3, 10, 30, 100, 300]; // steps a second
const STEP_SPEED = 1.5; // of the step that Next makes, and of a run that is to gather speed
const GATHERING = 5; // seconds in which such a run's speed grows e-fold
const LONGEST_FRAME = 0.1; // seconds, so that a hidden tab does not skip ahead
// Milliseconds between read-outs during play. Each makes the browser paint the whole page.
const TELLING = 400;

// `load(positions)` promises the packed scene for those settings. Returns a way to clean up.
export function mount(host, { controls, starts, speed: firstSpeed }, load) {
  const root = element("div", "player", host);
  root.setAttribute("role", "group");
  root.setAttribute("aria-label", "Animation");
  const reduced = matchMedia("(prefers-reduced-motion: reduce)");
  const isRace = starts.length > 1;
  let ticks = null; // each time at which a lane ends a step
  let position = 0; // a place in ticks, with a fraction during a step
  let goal = null; // the place to move on to: Infinity while playing
  let toldAt = -Infinity;
  let [speed, colours, isInView, frame, before] = [firstSpeed, null, false, null, null];

  const shared = element("div", "settings", root);
  const track = element("div", isRace ? "race" : "alone", root);
  const lanes = starts.map(addLane);
  controls.forEach((control, at) => {
    if (control.shared) addControl(shared, control, starts[0][at], choice(lanes, at));
  });
  const { bar, play, back, next, scrubber } = addTransport(root);
  const speeds = [null, ...new Set([...SPEEDS, speed ?? 1].sort((a, b) => a - b))];
  const captions = speeds.map((each) => (each ? `${each} a second` : "Rising"));
  const speedMenu = { kind: "dropdown", label: "Speed", captions };
  addControl(bar, speedMenu, speeds.indexOf(speed), (at) => (speed = speeds[at]));
  // The read-outs come last, so that no control moves when their length changes.
  const readouts = element("div", isRace ? "race" : "alone", root);
  for (const lane of lanes) {
    lane.readout = element("p", "readout", readouts);
    lane.readout.setAttribute("role", "status");
  }
  const problem = element("pre", "problem", root, { hidden: true });
  problem.setAttribute("role", "alert");

  function addLane(positions, number) {
    const lane = { positions: [...positions], box: element("div", "lane", track) };
    const prefix = isRace ? `${["First", "Second"][number]} run: ` : "";
    controls.forEach((control, at) => {
      if (control.shared) return;
      addControl(lane.box, control, positions[at], choice([lane], at), prefix);
    });
    return Object.assign(lane, addPicture(lane.box, prefix));
  }

  function choice(chosen, at) {
    return (value) => {
      for (const lane of chosen) lane.positions[at] = value;
      fetchScenes();
    };
  }

  // One request at a time, so that a dragged slider does not leave a queue of stale runs.
  async function fetchScenes() {
    if (root.hasAttribute("aria-busy")) return;
    root.setAttribute("aria-busy", "true");
    const wanted = () => lanes.map((lane) => String(lane.positions));
    for (let asked = []; String(asked) !== String(wanted()); ) {
      asked = wanted();
      try {
        const fresh = (lane, k) =>
          lane.shown === asked[k] ? lane.scene : load([...lane.positions]).then(unpack);
        show(await Promise.all(lanes.map(fresh)), asked);
        problem.hidden = true;
      } catch (error) {
        Object.assign(problem, { hidden: false, textContent: error.message });
        moveTo(null);
      }
    }
    root.removeAttribute("aria-busy");
  }

  // New runs are shown at the same time as the old, or finished if those were.
  function show(scenes, asked) {
    const [isFirst, time] = [!ticks, ticks && position < last() ? timeAt(position) : Infinity];
    lanes.forEach((lane, k) => Object.assign(lane, { scene: scenes[k], shown: asked[k] }));
    ticks = [...new Set(scenes.flatMap((scene) => scene.times))].sort((a, b) => a - b);
    scrubber.max = last();
    position = progressAt({ times: ticks }, time).row;
    if (isFirst && !reduced.matches) [position, goal] = [0, Infinity];
    redraw();
    moveTo(goal === Infinity ? goal : null);
  }

  const last = () => ticks.length - 1;

  function timeAt(place) {
    const whole = Math.floor(place);
    return ticks[whole] + (place - whole) * ((ticks[whole + 1] ?? 0) - ticks[whole]);
  }

  function draw() {
    const time = timeAt(reduced.matches ? Math.floor(position) : position);
    for (const lane of lanes) {
      let { row, phase } = progressAt(lane.scene, time);
      if (reduced.matches && phase < 1) [row, phase] = [row - 1, 1];
      drawStage(cleared(lane.stage), colours, lane.scene, row, phase);
      const done = phase < VERDICT ? row - 1 : row;
      if (done === lane.done) continue;
      lane.done = done;
      drawTally(cleared(lane.tally), colours, lane.scene, done);
    }
    if (goal !== Infinity || performance.now() - toldAt >= TELLING) tell();
  }

  function tell() {
    for (const { readout, scene, done } of lanes) {
      const text = describe(scene, done);
      if (text === readout.textContent) continue;
      [readout.textContent, toldAt] = [text, performance.now()];
      readout.style.minHeight = `${readout.offsetHeight}px`; // the page must not jump
    }
    const place = Math.floor(position);
    if (scrubber.value !== String(place)) scrubber.value = place;
    scrubber.setAttribute("aria-valuetext", `${lanes[0].scene.unit} ${Math.ceil(ticks[place])}`);
  }

  function redraw() {
    if (!ticks) return;
    [colours, toldAt] = [coloursOf(root), -Infinity];
    for (const lane of lanes) {
      drawBackdrop(cleared(lane.backdrop), colours, lane.scene);
      lane.done = null;
    }
    draw();
  }

  function moveTo(place) {
    goal = ticks ? place : null;
    const [label, liveness] = goal === Infinity ? ["Pause", "off"] : ["Play", "polite"];
    play.textContent = label;
    for (const { readout } of lanes) readout.setAttribute("aria-live", liveness);
    cancelAnimationFrame(frame);
    before = null;
    if (goal !== null && isInView) frame = requestAnimationFrame(advance);
  }

  function advance(now) {
    const seconds = Math.min((now - (before ?? now)) / 1000, LONGEST_FRAME);
    const rate = goal < Infinity ? STEP_SPEED : (speed ?? STEP_SPEED + position / GATHERING);
    const end = Math.min(goal, last());
    position = Math.min(position + rate * seconds, end);
    before = now;
    if (position < end) frame = requestAnimationFrame(advance);
    else moveTo(null);
    draw();
  }

  function jumpTo(place) {
    if (!ticks) return;
    moveTo(null);
    position = Math.min(Math.max(place, 0), last());
    draw();
  }

  play.addEventListener("click", () => {
    if (goal === Infinity) return jumpTo(Math.floor(position + 1 - VERDICT));
    if (ticks && position === last()) position = 0;
    moveTo(Infinity);
  });
  back.addEventListener("click", () => jumpTo(Math.ceil(position) - 1));
  next.addEventListener("click", () => {
    // A second press ends the step under way, and begins another.
    jumpTo(goal === Infinity ? Math.floor(position) : Math.ceil(position));
    if (reduced.matches || !isInView) jumpTo(position + 1);
    else moveTo(position + 1);
  });
  scrubber.addEventListener("input", () => jumpTo(Number(scrubber.value)));
  // The site turns the page on the arrow keys, and JupyterLab has commands on most others.
  root.dataset.lmSuppressShortcuts = "true";
  root.addEventListener("keydown", (event) => {
    if (event.key.startsWith("Arrow")) event.stopPropagation();
  });

  const sight = new IntersectionObserver(
    (entries) => {
      isInView = entries.at(-1).isIntersecting;
      moveTo(goal);
    },
    { rootMargin: "-10% 0px" },
  );
  const size = new ResizeObserver(() => {
    for (const { readout } of lanes) readout.style.minHeight = "";
    redraw();
  });
  // A theme's styles may arrive some time after the attribute that names it.
  const theme = setInterval(() => {
    if (isInView && colours && colours.ink !== coloursOf(root).ink) redraw();
  }, 250);
  const onReduced = () => reduced.matches && jumpTo(Math.floor(position));
  sight.observe(root);
  size.observe(lanes[0].stage);
  reduced.addEventListener("change", onReduced);
  fetchScenes();

  return () => {
    moveTo(null);
    for (const observer of [sight, size]) observer.disconnect();
    clearInterval(theme);
    reduced.removeEventListener("change", onReduced);
  };
}
