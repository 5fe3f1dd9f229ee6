// The player's HTML. Text is only ever set as text, and every control is the browser's own.

export function element(tag, className, parent, properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  if (className) made.className = `mca-${className}`;
  parent.append(made);
  return made;
}

// A slider or a menu over the captions. `changed` is given the new position.
export function addControl(parent, { kind, label, captions }, start, changed, prefix = "") {
  const row = element("label", "control", parent);
  element("span", "label", row, { textContent: label });
  const isMenu = kind === "dropdown";
  const input = isMenu
    ? element("select", "", row)
    : element("input", "", row, { type: "range", max: captions.length - 1 });
  const caption = isMenu ? null : element("span", "caption", row);
  if (isMenu) input.append(...captions.map((text, at) => new Option(text, at)));
  else caption.style.minWidth = `${Math.max(...captions.map((text) => text.length))}ch`;

  function show() {
    if (isMenu) return;
    caption.textContent = captions[input.value];
    input.setAttribute("aria-valuetext", captions[input.value]);
  }

  input.setAttribute("aria-label", prefix + label);
  input.value = start;
  input.addEventListener("input", () => {
    show();
    changed(Number(input.value));
  });
  show();
}

export function addTransport(parent) {
  const bar = element("div", "transport", parent);
  const [play, back, next] = ["Play", "Back", "Next"].map((textContent) =>
    element("button", "", bar, { type: "button", textContent }),
  );
  const scrubber = element("input", "scrubber", bar, { type: "range" });
  scrubber.setAttribute("aria-label", "Position in the run");
  return { bar, play, back, next, scrubber };
}

export function addPicture(parent, prefix) {
  const panels = element("div", "panels", parent);
  const first = element("div", "panel", panels);
  const [backdrop, stage] = [element("canvas", "", first), element("canvas", "", first)];
  const tally = element("canvas", "", element("div", "panel", panels));
  panels.setAttribute("role", "img");
  panels.setAttribute("aria-label", `${prefix}The run so far, which the read-out describes`);
  return { backdrop, stage, tally };
}
