// The map by keyboard. It is one stop for Tab, and the arrows go from link to link.

const PAN_PIXELS = 60;
export const ZOOM_STEP = 1.6;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** `map` has `step(count)`, `stepToEnd(last)`, `pickFocused()` and `showAll()`. */
export function bindKeys(element, map, viewport) {
  const zoomIn = () => viewport.zoom(ZOOM_STEP);
  const actions = {
    Enter: () => map.pickFocused(),
    " ": () => map.pickFocused(),
    Home: () => map.stepToEnd(false),
    End: () => map.stepToEnd(true),
    "+": zoomIn,
    "=": zoomIn,
    "-": () => viewport.zoom(1 / ZOOM_STEP),
    0: () => map.showAll(),
  };
  element.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    if (arrow && event.shiftKey) viewport.pan(-arrow[0] * PAN_PIXELS, -arrow[1] * PAN_PIXELS);
    else if (arrow) map.step(arrow[0] + arrow[1]);
    else if (actions[event.key]) actions[event.key]();
    else return;
    event.preventDefault();
  });
}
