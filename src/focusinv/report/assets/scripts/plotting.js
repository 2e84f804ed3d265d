// What the plots have in common. Axes 0, 1 and 2 are upward, northing and easting.

const INK = "#1d2733";
const BLUE = "#2166ac";
const RED = "#c43c32";
const GREY = "#979ea7";
const OUTLINE = { color: "#0b7a52", width: 1.5 };
const AXIS_TITLES = ["Elevation (m)", "Northing (m)", "Easting (m)"];
// In pixels: the width that report.css gives a printed page, and the most that a plot takes of its height.
const PAPER_WIDTH = 700;
const PAPER_HEIGHT = 620;

const written = (value, options) => value.toLocaleString("en", options).replace("-", "−");
const metres = (value) => `${written(value, { maximumFractionDigits: Math.abs(value) < 1000 ? 1 : 0 })} m`;
const rounded = (value, digits) => Number(value.toPrecision(digits));
const dotted = { color: INK, width: 1, dash: "dot" };
const level = (y, line = dotted) => ({ type: "line", line, xref: "x domain", x0: 0, x1: 1, y0: y, y1: y });
const upright = (x, line = dotted) => ({ type: "line", line, yref: "y domain", y0: 0, y1: 1, x0: x, x1: x });
const curve = (x, y, line, more) => ({ type: "scatter", mode: "lines", x, y, line, hoverinfo: "skip", ...more });
const colourBar = (text, more) => ({ title: { text }, thickness: 11, len: 0.7, outlinewidth: 0, xpad: 8, exponentformat: "power", ...more });
const chosen = (name) => document.querySelector(`[name=${name}]:checked`).value;
const choose = (name, value) => (document.querySelector(`[name=${name}][value=${value}]`).checked = true);

function onInput(selector, action, event = "input") {
  for (const input of document.querySelectorAll(selector)) input.addEventListener(event, action);
}

function append(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function label(x, y, text, more) {
  return { x, y, text, showarrow: false, bgcolor: "rgba(255,255,255,0.8)", borderpad: 1, ...more };
}

function axis(text, more) {
  return {
    title: { text, standoff: 6 }, zeroline: false, showgrid: false, exponentformat: "power",
    showline: true, mirror: true, linecolor: "#b6bfca", ticks: "outside", tickcolor: "#b6bfca", ...more,
  };
}

function spatialAxes(across, up, ranges, stretch = 1) {
  const common = { tickformat: ".9~r", constrain: "domain", nticks: 6 };
  return {
    xaxis: axis(AXIS_TITLES[across], { ...common, range: [...ranges[0]], tickangle: 0 }),
    yaxis: axis(AXIS_TITLES[up], {
      ...common, range: [...ranges[1]], scaleanchor: "x", scaleratio: stretch,
      ...(up === 1 ? { tickangle: -90, nticks: 5 } : { nticks: 5 }),
    }),
  };
}

const MARGIN = { l: 62, r: 12, t: 30, b: 44 };

/** The height at which a picture of this shape fills the plot's width. */
function heightFor(id, aspect, [least, most], margin = MARGIN) {
  const inner = (byId(id).clientWidth - margin.l - margin.r) * aspect;
  return Math.round(clamp(inner + margin.t + margin.b, least, most));
}

function draw(id, traces, layout, config) {
  const plot = byId(id);
  const width = plot.clientWidth;
  const onPaper = PAPER_WIDTH * getComputedStyle(plot).getPropertyValue("--share-of-paper");
  plot.style.setProperty("--on-paper", Math.min(1, onPaper / width, PAPER_HEIGHT / layout.height));
  return Plotly.react(
    plot,
    traces,
    {
      font: { family: "system-ui, sans-serif", size: 12, color: INK },
      width, margin: MARGIN, showlegend: false, uirevision: "kept", ...layout,
    },
    { displaylogo: false, showTips: false, modeBarButtons: BUTTONS, ...config },
  );
}

const BUTTONS = [["toImage", "resetScale2d"]];
const DRAW_BUTTON = {
  name: "Draw a profile", icon: Plotly.Icons.drawline, attr: "dragmode", val: false,
  click: (plot) => Plotly.relayout(plot, { dragmode: false }),
};
const MAP_CONFIG = { displayModeBar: true, modeBarButtons: [[DRAW_BUTTON, "zoom2d", "pan2d", "resetScale2d", "toImage"]] };

/** Draw a map, on which a drag draws a line unless the reader has picked another tool. */
function drawPlan(id, traces, layout) {
  return draw(id, traces, { dragmode: byId(id).layout?.dragmode ?? false, ...layout }, MAP_CONFIG);
}

const plotArea = (plot) => plot.querySelector(".nsewdrag").getBoundingClientRect();

/** The easting and northing under the pointer, held inside the plot. */
function placeAt(plot, { clientX, clientY }) {
  const area = plotArea(plot);
  const shares = [(clientX - area.left) / area.width, (area.bottom - clientY) / area.height];
  return [plot.layout.xaxis.range, plot.layout.yaxis.range].map(
    ([low, high], i) => low + clamp(shares[i], 0, 1) * (high - low));
}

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
