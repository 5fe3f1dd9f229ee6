// The player as an anywidget: the kernel makes each run when it is asked for.

import { mount } from "./player.js";

function render({ model, el }) {
  const { layout, first } = model.get("setup");
  const waiting = new Map();
  const view = crypto.getRandomValues(new Uint32Array(1))[0]; // all views hear each answer
  let requests = 0;

  async function load(positions) {
    // The first runs came with the widget, since the kernel may be busy with later cells.
    const lane = layout.starts.map(String).indexOf(String(positions));
    if (lane >= 0) return Uint8Array.from(atob(first[lane]), (byte) => byte.charCodeAt(0));
    return new Promise((resolve, reject) => {
      const id = `${view} ${requests++}`;
      waiting.set(id, { resolve, reject });
      model.send({ id, positions });
    });
  }

  model.on("msg:custom", ({ id, error }, buffers) => {
    if (error) waiting.get(id)?.reject(new Error(error));
    else waiting.get(id)?.resolve(buffers[0]);
    waiting.delete(id);
  });
  return mount(el, layout, load);
}

export default { render };
