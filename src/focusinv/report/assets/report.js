"use strict";

const byId = (id) => document.getElementById(id);
const plots = JSON.parse(byId("plots").textContent);
const { maps, volume, levels } = plots;

const INK = "#1d2733";
const BLUE = "#2166ac";
const GREY = "#979ea7";
const COOL = ["#f6f3ea", "#bcdaea", "#68abd0", "#2b73b3", "#0a3566"];
const WARM = ["#f6f3ea", "#fbcf9b", "#f08a53", "#c43c32", "#670a24"];
const DIVERGING = [...COOL.slice(1).reverse(), ...WARM];
const AIR = -128;
const BLANK = 65535;

// Unpacking: the inverse of packing.py and volume.py.

function unpack(text, Type) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Type(bytes.buffer);
}

function numbers({ low, step, codes }) {
  return Array.from(unpack(codes, Uint16Array), (code) => (code === BLANK ? null : low + step * code));
}

const codes = unpack(volume.codes, Int8Array);
const doubtful = volume.doubtful && unpack(volume.doubtful, Uint8Array);
const shape = volume.edges.map((edges) => edges.length - 1);
const strides = [shape[1] * shape[2], shape[2], 1];

const valueAt = (cell) =>
  codes[cell] === AIR ? null : (volume.peak * codes[cell] * Math.abs(codes[cell])) / 127 ** 2;
const doubtAt = (cell) => ((doubtful[cell >> 3] >> (cell & 7)) & 1 ? 1 : null);

// What the plots have in common. Axes 0, 1 and 2 are upward, northing and easting.

const AXIS_TITLES = ["Elevation (m)", "Northing (m)", "Easting (m)"];
const extents = volume.edges.map((edges) => [edges[0], edges.at(-1)].sort((a, b) => a - b));
const spans = extents.map(([low, high]) => high - low);
const exaggeration = Math.max(1, Math.floor(Math.max(spans[1], spans[2]) / spans[0] / 4));

const sequence = (length, item) => Array.from({ length }, (_, index) => item(index));
const centre = (axis, index) => (volume.edges[axis][index] + volume.edges[axis][index + 1]) / 2;
const indexAt = (axis, place) => Math.max(0, volume.edges[axis].findLastIndex((edge, index) =>
  index < shape[axis] && (axis === 0 ? edge >= place : edge <= place)));
const cellAt = (places) => places.reduce((cell, place, axis) => cell + strides[axis] * indexAt(axis, place), 0);
const metres = (value) => `${value.toLocaleString("en", { maximumFractionDigits: 1 })} m`;
const scale = (colours) => colours.map((colour, i) => [i / (colours.length - 1), colour]);
const bar = (text) => ({ title: { text }, thickness: 11, len: 0.7, outlinewidth: 0, xpad: 8 });
const line = (ends) => ({ type: "line", line: { color: INK, width: 1, dash: "dot" }, ...ends });
const level = (y) => line({ xref: "x domain", x0: 0, x1: 1, y0: y, y1: y });
const upright = (x) => line({ yref: "y domain", y0: 0, y1: 1, x0: x, x1: x });

function axis(text, more) {
  return {
    title: { text, standoff: 6 }, automargin: true, zeroline: false, showgrid: false,
    showline: true, mirror: true, linecolor: "#b6bfca", ticks: "outside", tickcolor: "#b6bfca", ...more,
  };
}

function spatialAxes(across, up, stretch = 1) {
  const common = { tickformat: ".9~r", constrain: "domain", nticks: 6 };
  return {
    xaxis: axis(AXIS_TITLES[across], { ...common, tickangle: 0, nticks: 5 }),
    yaxis: axis(AXIS_TITLES[up], { ...common, scaleanchor: "x", scaleratio: stretch }),
  };
}

function draw(target, traces, layout, config) {
  return Plotly.react(
    target,
    traces,
    {
      font: { family: "system-ui, sans-serif", size: 11, color: INK },
      margin: { l: 50, r: 10, t: 24, b: 40 }, showlegend: false, uirevision: "kept", ...layout,
    },
    { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]], ...config },
  );
}

function slider(id, count, start, show) {
  const input = Object.assign(byId(id), { min: 0, max: count - 1, value: start });
  input.addEventListener("input", show);
  return input;
}

// The data.

function drawMap(name, colours, [low, high], unit) {
  const values = numbers(maps[name]);
  const colouring = { colorscale: colours, colorbar: bar(unit) };
  const hover = (value) => `%{x:.0f}, %{y:.0f}<br>%{${value}:.4~g} ${unit}<extra></extra>`;
  let trace;
  if (maps.grid) {
    const rows = sequence(values.length / maps.columns, (row) =>
      values.slice(row * maps.columns, (row + 1) * maps.columns));
    trace = {
      type: "heatmap", ...maps.grid, z: rows, zmin: low, zmax: high, ...colouring,
      hoverongaps: false, hovertemplate: hover("z"),
    };
  } else {
    const size = Math.min(11, Math.max(4, 230 / Math.sqrt(values.length)));
    const outline = { width: values.length < 600 ? 0.5 : 0, color: "#8792a0" };
    trace = {
      type: "scatter", mode: "markers", x: numbers(maps.east), y: numbers(maps.north),
      marker: { color: values, cmin: low, cmax: high, size, line: outline, ...colouring },
      hovertemplate: hover("marker.color"),
    };
  }
  return draw(name, [trace], spatialAxes(2, 1));
}

function drawConvergence() {
  const { misfit } = plots;
  const trace = {
    x: misfit.map((_, i) => i), y: misfit, mode: "lines+markers", line: { color: BLUE },
    hovertemplate: "iteration %{x}: %{y:.3~g}<extra></extra>",
  };
  const range = [Math.min(0.5, ...misfit.filter((x) => x > 0)) / 1.2, Math.max(2, ...misfit) * 1.4];
  return draw("convergence", [trace], {
    xaxis: axis("Iteration (0 is an empty model)", { dtick: Math.max(1, Math.ceil(misfit.length / 12)) }),
    yaxis: axis("Scaled χ²", {
      type: "log", range: range.map(Math.log10), showgrid: true, dtick: range[1] < 100 ? "D2" : 1,
      minorloglabels: "complete",
    }),
    shapes: [{ ...level(1), label: { text: "target", textposition: "start", yanchor: "bottom" } }],
  });
}

function drawHistogram() {
  const { centres, counts } = maps.histogram;
  const area = counts.reduce((sum, count) => sum + count) * (centres[1] - centres[0]);
  const normal = centres.map((x) => (area * Math.exp(-x * x / 2)) / Math.sqrt(2 * Math.PI));
  return draw(
    "histogram",
    [
      { type: "bar", x: centres, y: counts, marker: { color: COOL[2] }, hoverinfo: "x+y" },
      { x: centres, y: normal, mode: "lines", line: { color: INK, width: 1, dash: "dot" }, hoverinfo: "skip" },
    ],
    { xaxis: axis("Residual / σ (the end bars hold all beyond ±5)"), yaxis: axis("Data"), bargap: 0.1 },
  );
}

// Slices and sections.

const otherAxes = (normal) => [0, 1, 2].filter((each) => each !== normal);

function cutTraces(normal, index, showscale) {
  const [up, across] = otherAxes(normal);
  const cut = (read) => sequence(shape[up], (row) => sequence(shape[across], (column) =>
    read(index * strides[normal] + row * strides[up] + column * strides[across])));
  const cells = { type: "heatmap", x: volume.edges[across], y: volume.edges[up], hoverongaps: false };
  const [zmin, zmax] = volume.range;
  const colours = zmin === 0 ? WARM : zmax === 0 ? [...COOL].reverse() : DIVERGING;
  const traces = [{
    ...cells, z: cut(valueAt), zmin, zmax, colorscale: scale(colours), showscale,
    colorbar: bar(plots.modelUnit),
    hovertemplate: `%{x:.0f}, %{y:.0f}<br>about %{z:.2~g} ${plots.modelUnit}<extra></extra>`,
  }];
  if (doubtful) {
    traces.push({
      ...cells, z: cut(doubtAt), zmin: 0, zmax: 1, colorscale: scale([GREY, GREY]),
      opacity: 0.8, showscale: false, hoverinfo: "skip",
    });
  }
  return traces;
}

const cuts = shape.map((count, normal) => slider(`cut-${normal}`, count, volume.start[normal], drawCuts));

function drawCuts() {
  const places = cuts.map((input, normal) => centre(normal, input.valueAsNumber));
  return Promise.all(["slice", "section-east", "section-north"].map((id, normal) => {
    const [up, across] = otherAxes(normal);
    byId(`cut-${normal}-value`).value = metres(places[normal]);
    return draw(id, cutTraces(normal, cuts[normal].valueAsNumber, normal === 0), {
      ...spatialAxes(across, up, normal === 0 ? 1 : exaggeration),
      shapes: [level(places[up]), upright(places[across])],
    });
  }));
}

function moveSections({ points: [point] }) {
  cuts[1].value = indexAt(1, point.y);
  cuts[2].value = indexAt(2, point.x);
  drawCuts();
}

function drawLayers() {
  const count = Math.min(6, shape[0]);
  const panels = sequence(count, (i) => {
    const layer = Math.floor(((i + 0.5) * shape[0]) / count);
    const figure = byId("layers").appendChild(document.createElement("figure"));
    figure.appendChild(document.createElement("figcaption")).textContent = `Elevation ${metres(centre(0, layer))}`;
    return [layer, figure.appendChild(Object.assign(document.createElement("div"), { className: "plot" }))];
  });
  return Promise.all(panels.map(([layer, panel]) => {
    const layout = { ...spatialAxes(2, 1), margin: { l: 2, r: 2, t: 2, b: 2 } };
    for (const each of [layout.xaxis, layout.yaxis]) {
      Object.assign(each, { title: { text: "" }, showticklabels: false, ticks: "" });
    }
    return draw(panel, cutTraces(0, layer, false), layout, { staticPlot: true });
  }));
}

// The 3D view.

const levelInput = slider("level", levels.length, 1, drawView);

function surfaceTrace(surface) {
  const corners = unpack(surface.triangles, Uint16Array);
  const [i, j, k] = sequence(3, (n) => corners.slice((n * corners.length) / 3, ((n + 1) * corners.length) / 3));
  const [z, y, x] = [surface.z, surface.y, surface.x].map(numbers);
  const color = surface.sign > 0 ? "#dd5a43" : "#3f8ac4";
  const shade = (_, n) => (doubtAt(cellAt([z[n], y[n], x[n]])) ? GREY : color);
  return {
    type: "mesh3d", x, y, z, i, j, k, ...(doubtful ? { vertexcolor: x.map(shade) } : { color }),
    lighting: { ambient: 0.62, diffuse: 0.6, specular: 0.15, roughness: 0.6 },
    hovertemplate: "%{x:.0f}, %{y:.0f}, %{z:.0f}<extra></extra>",
  };
}

function drawView() {
  const chosen = levels[levelInput.valueAsNumber];
  byId("level-value").value = `${Number(chosen.level.toPrecision(2))} ${plots.modelUnit}`;
  byId("level-note").textContent = !chosen.surfaces.length ? "No cell reaches this level."
    : chosen.thinned ? "This surface is drawn from a thinned model, and may lack small bodies." : "";
  const [zaxis, yaxis, xaxis] = extents.map((range, each) => ({
    title: { text: AXIS_TITLES[each] }, range, tickformat: ".9~r", nticks: 5, zeroline: false,
    showbackground: true, backgroundcolor: "#f2f4f7", gridcolor: "#d3d9e1", showspikes: false,
  }));
  const unit = Math.hypot(1.4 * exaggeration * spans[0], spans[1], spans[2]) / 2.15;
  const scene = {
    xaxis, yaxis, zaxis, dragmode: "turntable", aspectmode: "manual",
    aspectratio: { x: spans[2] / unit, y: spans[1] / unit, z: (exaggeration * spans[0]) / unit },
    camera: { eye: { x: 1.05, y: -1.85, z: 0.85 }, center: { x: 0, y: 0, z: -0.25 } },
  };
  const traces = chosen.surfaces.length ? chosen.surfaces.map(surfaceTrace) : [{ type: "scatter3d", x: [], y: [], z: [] }];
  return draw("view", traces, { scene, margin: { l: 0, r: 0, t: 0, b: 0 } }, {
    modeBarButtons: [["toImage", "zoom3d", "pan3d", "tableRotation", "resetCameraLastSave3d"]],
    scrollZoom: false,
  });
}

async function drawAll() {
  if (exaggeration > 1) {
    for (const note of document.querySelectorAll(".exaggeration")) {
      note.textContent = `The vertical scale is stretched ${exaggeration} times.`;
    }
  }
  await Promise.all([
    drawMap("observed", "Viridis", maps.range, plots.dataUnit),
    drawMap("predicted", "Viridis", maps.range, plots.dataUnit),
    drawMap("residual", scale(DIVERGING), [-maps.residualLimit, maps.residualLimit], "σ"),
    drawConvergence(),
    drawHistogram(),
    drawCuts(),
    drawLayers(),
  ]);
  byId("slice").on("plotly_click", moveSections);
  await drawView();
  document.body.dataset.drawn = "all";
}

drawAll();
