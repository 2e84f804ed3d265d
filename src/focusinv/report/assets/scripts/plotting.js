// What the plots have in common. Axes 0, 1 and 2 are upward, northing and easting.

const INK = "#1d2733";
const BLUE = "#2166ac";
const RED = "#c43c32";
const GREY = "#979ea7";
const OUTLINE = { color: "#0b7a52", width: 1.5 };
const AXIS_TITLES = ["Elevation (m)", "Northing (m)", "Easting (m)"];
// In pixels: the width that report.css gives a printed page, and the most that a plot takes of its height.
const PAPER_WIDTH = 700;
const PAPER_HEIGHT = 540;
// The top margin holds the buttons.
const MARGIN = { l: 62, r: 8, t: 28, b: 44 };

const LEGEND = { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 11 } };

const dotted = { color: INK, width: 1, dash: "dot" };
const level = (y, line = dotted) => ({ type: "line", line, xref: "x domain", x0: 0, x1: 1, y0: y, y1: y });
const upright = (x, line = dotted) => ({ type: "line", line, yref: "y domain", y0: 0, y1: 1, x0: x, x1: x });
const curve = (x, y, line, more) => ({ type: "scatter", mode: "lines", x, y, line, hoverinfo: "skip", ...more });
/** Loops as lists of x and of y, with a break after each. */
const joined = (loops) => [0, 1].map((i) => loops.flatMap((loop) => [...loop.map((place) => place[i]), null]));
/** A place in the text that pointing shows, from some of "xyz". */
const hoverPlace = (axes) => [...axes].map((name) => `%{${name}:.${plots.decimals}f}`).join(", ");

function axis(text, more) {
  return {
    title: { text, standoff: 6 }, zeroline: false, showgrid: false, exponentformat: "power",
    showline: true, mirror: true, linecolor: "#b6bfca", ticks: "outside", tickcolor: "#b6bfca", ...more,
  };
}

const lettersIn = (range) => Math.max(...range.map((end) => end.toFixed(plots.decimals).length));
/** The margins of a plot that has this range of metres up its side. */
const marginFor = (range) => ({ ...MARGIN, l: Math.max(MARGIN.l, 32 + 7.5 * lettersIn(range)) });

/** An axis of metres that is so many pixels long, with no more labels than fit along it. */
function distanceAxis(text, range, pixels, more) {
  const nticks = clamp(Math.floor(pixels / (7 * lettersIn(range) + 11)), 1, 7);
  return axis(text, { range: [...range], tickformat: ".9~r", tickangle: 0, tickfont: { size: 11 }, nticks, ...more });
}

// Raising this undoes the reader's zooming, in every plot that is then drawn.
let zoomRevision = 1;

/** `key` is the `scale` of the plot's colours and their `unit`. It fills the bar in the plot's figure, if any. */
function draw(id, traces, { key, uirevision, ...layout }, config) {
  const plot = byId(id);
  const width = plot.clientWidth;
  const onPaper = PAPER_WIDTH * getComputedStyle(plot).getPropertyValue("--share-of-paper");
  plot.style.setProperty("--on-paper", Math.min(1, onPaper / width, PAPER_HEIGHT / layout.height));
  if (key) showKey(plot, key);
  return Plotly.react(
    plot,
    traces,
    {
      font: { family: "system-ui, sans-serif", size: 12, color: INK },
      width, margin: MARGIN, showlegend: false, uirevision: `${zoomRevision} ${uirevision}`, ...layout,
    },
    { displaylogo: false, showTips: false, modeBarButtons: [["resetScale2d", SAVE_BUTTON]], ...config },
  );
}

function showKey(plot, key) {
  keys.set(plot, key);
  const bar = plot.closest("figure").querySelector(".bar");
  if (bar) fillBar(bar, key.scale, key.unit);
}

/**
 * A map or a section to scale, which fills the plot's width if its `heights` (the least and the most,
 * in pixels) allow. `axes` are the two that run across and up it, and `ranges` their ends.
 * `named` are places, as { x, y, text }, whose labels are kept apart.
 */
function drawToScale(id, traces, { axes: [across, up], ranges, heights, stretch = 1, named = [], annotations = [], ...layout }, config) {
  const margin = up === 1 ? { ...MARGIN, l: 48 } : marginFor(ranges[1]);
  const sizes = ranges.map(([low, high], i) => (high - low) * (i ? stretch : 1));
  const width = byId(id).clientWidth - margin.l - margin.r;
  const height = Math.round(clamp((width * sizes[1]) / sizes[0] + margin.t + margin.b, ...heights));
  const perMetre = Math.min(width / sizes[0], (height - margin.t - margin.b) / sizes[1]);
  const pixels = sizes.map((size) => size * perMetre);
  const toPixels = (place) => [place.x, place.y].map((at, i) => (at - ranges[i][0]) * perMetre * (i ? stretch : 1));
  return draw(id, traces, {
    height, margin, annotations: [...annotations, ...labelsApart(named, toPixels, pixels)],
    // At a corner, a label that ran past its axis would meet those of the other. Plotly cannot
    // stand a title off from labels that are all hidden.
    xaxis: distanceAxis("", ranges[0], pixels[0], {
      constrain: "domain", ticklabeloverflow: "hide past domain", title: { text: AXIS_TITLES[across] },
    }),
    yaxis: distanceAxis(AXIS_TITLES[up], ranges[1], pixels[1], {
      constrain: "domain", scaleanchor: "x", scaleratio: stretch,
      ...(up === 1 ? { tickangle: -90 } : { nticks: clamp(Math.floor(pixels[1] / 16), 2, 5) }),
    }),
    ...layout,
  }, config);
}

const DRAW_BUTTON = {
  name: "Draw a profile", icon: Plotly.Icons.drawline, attr: "dragmode", val: false,
  click: (plot) => Plotly.relayout(plot, { dragmode: false }),
};
const MAP_CONFIG = { displayModeBar: true, modeBarButtons: [[DRAW_BUTTON, "zoom2d", "pan2d", "resetScale2d", SAVE_BUTTON]] };

/** A map, on which a drag draws a line unless the reader has picked another tool. See `onGesture`. */
function drawPlan(id, traces, layout) {
  return drawToScale(id, traces, { axes: [2, 1], dragmode: byId(id).layout?.dragmode ?? false, ...layout }, MAP_CONFIG);
}
