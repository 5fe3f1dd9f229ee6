// The player on a published page: each run is a file beside this script.

import { mount } from "./player.js";

const NOT_FETCHED = "This run could not be fetched. Move a control to try again.";

for (const host of document.querySelectorAll("[data-animation]")) {
  const { layout, scenes } = JSON.parse(host.dataset.animation);
  host.replaceChildren();
  mount(host, layout, async (positions) => {
    const sizes = layout.controls.map(({ captions }) => captions.length);
    const index = positions.reduce((sum, at, k) => sum * sizes[k] + at, 0);
    const response = await fetch(new URL(scenes[index], import.meta.url)).catch(() => null);
    if (!response?.ok) throw new Error(NOT_FETCHED);
    return response.arrayBuffer();
  });
}
