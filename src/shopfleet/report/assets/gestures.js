// Mouse, touch, keys and buttons, turned into the few actions that the charts and the floor know.

const DRAG_PIXELS = 4;
const ZOOM_STEP = 1.6;

/** Calls the target's zoom(factor, x, y), drag(dx, dy, x, y), tap(x, y) and describe(x, y). */
function onGestures(canvas, target) {
  const pointers = new Map();
  let dragging = false;
  const place = (event) => {
    const { left, top } = canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const tell = (event) => showTip(target.describe(...place(event)), event.clientX, event.clientY);

  canvas.onpointerdown = (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, place(event));
    dragging = pointers.size > 1;
  };
  canvas.onpointermove = (event) => {
    if (!pointers.has(event.pointerId)) return tell(event);
    const [x, y] = place(event);
    const [fromX, fromY] = pointers.get(event.pointerId);
    dragging ||= Math.hypot(x - fromX, y - fromY) > DRAG_PIXELS;
    if (!dragging) return;
    showTip();
    pointers.set(event.pointerId, [x, y]);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (!other) return target.drag(x - fromX, y - fromY, x, y);
    const apart = (a, b) => Math.max(1, Math.hypot(a - other[0], b - other[1]));
    target.zoom(apart(x, y) / apart(fromX, fromY), ...other);
  };
  canvas.onpointerup = (event) => {
    if (!pointers.delete(event.pointerId) || dragging) return;
    target.tap(...place(event));
    tell(event);
  };
  canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onpointerleave = (event) => event.pointerType === "mouse" && showTip();
  canvas.addEventListener(
    "wheel",
    (event) => {
      showTip();
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      target.zoom(Math.exp(-clamp(event.deltaY, -40, 40) / 100), ...place(event));
    },
    { passive: false },
  );
}

/** Gives a section the buttons and keys for the target's zoom(factor) and fit(). */
function addZoomControls(section, target) {
  const controls = [
    ["−", "Zoom out", ["-"], () => target.zoom(1 / ZOOM_STEP)],
    ["+", "Zoom in", ["+", "="], () => target.zoom(ZOOM_STEP)],
    ["Fit", "Fit all", ["0"], () => target.fit()],
  ];
  for (const [text, title, keys, onclick] of controls) {
    section
      .querySelector(".zoom")
      .append(element("button", { title, ariaLabel: title, onclick }, text));
    section.addEventListener("keydown", (event) => {
      if (keys.includes(event.key) && !event.ctrlKey && !event.metaKey) onclick();
    });
  }
}
