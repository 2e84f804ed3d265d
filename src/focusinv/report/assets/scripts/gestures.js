// The mouse, the wheel and fingers. The wheel, and a swipe up or down, always scroll the page.

/** Hear an event before Plotly or a control does, without holding up the scrolling. */
const intercept = (name, action) => addEventListener(name, action, { capture: true, passive: true });

intercept("wheel", (event) => event.target.closest?.(".plot") && event.stopPropagation());

// The present touch: where it began, and whether it set off sideways.
let swipe = {};

// Plotly gets a touch only on a map whose tool the reader has picked, or to turn a 3D view sideways.
intercept("touchstart", (event) => {
  const plot = event.target.closest(".plot");
  swipe = { start: event.touches[0] };
  if (plot && !sceneOf(plot) && !(plot.matches(".drawable") && plot.layout.dragmode)) event.stopPropagation();
});
intercept("touchmove", (event) => {
  const [plot, { clientX, clientY }] = [event.target.closest(".plot"), event.touches[0]];
  swipe.isSideways ??= Math.abs(clientX - swipe.start.clientX) > Math.abs(clientY - swipe.start.clientY);
  if (plot && sceneOf(plot) && (!swipe.isSideways || event.touches.length > 1)) event.stopPropagation();
});

// A slider jumps to a finger at once. It is put back if the browser takes the touch for a scroll.
intercept("pointerdown", ({ target: slider, pointerType }) => {
  if (slider.type !== "range" || pointerType === "mouse") return;
  const { value } = slider;
  slider.onpointercancel = () => Object.assign(slider, { value }).dispatchEvent(new Event("input"));
});

const plotArea = (plot) => plot.querySelector(".nsewdrag").getBoundingClientRect();

/** The easting and northing under the pointer, held inside the plot. */
function placeAt(plot, { clientX, clientY }) {
  const area = plotArea(plot);
  const shares = [(clientX - area.left) / area.width, (area.bottom - clientY) / area.height];
  return [plot.layout.xaxis.range, plot.layout.yaxis.range].map(
    ([low, high], i) => low + clamp(shares[i], 0, 1) * (high - low));
}

/** On a plan, call `line` with the two ends of a drag, and `click` with the place of a click or a tap. */
function onGesture(plot, { line, click }) {
  plot.classList.add("drawable");
  plot.addEventListener("pointerdown", (down) => {
    if (down.button !== 0 || plot.layout.dragmode || !down.target.matches(".nsewdrag")) return;
    const corner = plot.getBoundingClientRect();
    const band = append(plot, "div", { className: "band" });
    Object.assign(band.style, { left: `${down.clientX - corner.left}px`, top: `${down.clientY - corner.top}px` });
    const offset = (event) => [event.clientY - down.clientY, event.clientX - down.clientX];
    const gesture = new AbortController();
    const listen = (name, action) => addEventListener(name, action, { signal: gesture.signal });
    const finish = () => {
      gesture.abort();
      band.remove();
    };
    listen("pointermove", (event) => Object.assign(band.style, {
      width: `${Math.hypot(...offset(event))}px`, rotate: `${Math.atan2(...offset(event))}rad`,
    }));
    listen("pointercancel", finish);
    listen("pointerup", (up) => {
      finish();
      if (Math.hypot(...offset(up)) > 6) line(placeAt(plot, down), placeAt(plot, up));
      else click?.(placeAt(plot, up));
    });
  });
}
