// The 3D view: iso-surfaces under the ground, with the survey's outline drawn on it.

const VIEW_CONFIG = { modeBarButtons: [["zoom3d", "pan3d", "tableRotation", "resetCameraLastSave3d", SAVE_BUTTON]] };

// WebGL has seven digits, too few for a small survey that is far from 0. That is measured from a round place.
const viewOrigin = extents.map(([low], axis) => {
  const step = 10 ** Math.ceil(Math.log10(spans[axis]));
  return Math.abs(low) > 15000 * spans[axis] ? step * Math.round(low / step) : 0;
});
const fromOrigin = (trace) => ({
  ...trace, ...Object.fromEntries([..."zyx"].map((name, axis) => [name, trace[name].map((at) => (at === null ? null : at - viewOrigin[axis]))])),
});

function surfaceTrace({ x, y, z, i, j, k }, color) {
  const shade = (_, n) => (isDoubtful(cellOf(indexAt(0, z[n]), columnAt(x[n], y[n]))) ? GREY : color);
  return {
    type: "mesh3d", x, y, z, i, j, k, ...(doubtful ? { vertexcolor: x.map(shade) } : { color }),
    // Holes and wireframes must show through.
    opacity: byId("known")?.checked ? 0.45 : 1,
    lighting: { ambient: 0.62, diffuse: 0.6, specular: 0.15, roughness: 0.6 },
    hovertemplate: `${hoverPlace("xyz")}<extra></extra>`,
  };
}

/** The ground without the steps of the cells. */
function smoothGround(x, y) {
  const [across, up] = [2, 1].map((axis) => evenly(-2, 2, 5).map((cells) => (cells * spans[axis]) / shape[axis]));
  return across.reduce((sum, east) => up.reduce((part, north) => part + groundNear(x + east, y + north), sum), 0) / 25;
}

const groundTrace = once(() => {
  const [x, y] = [2, 1].map((axis) => evenly(...extents[axis], clamp(shape[axis], 2, 60)));
  const nodes = y.flatMap((north) => x.map((east) => [east, north, smoothGround(east, north)]));
  const faces = nodes.slice(0, -x.length).flatMap((_, at) =>
    ((at + 1) % x.length ? [[at, at + 1, at + x.length + 1], [at, at + x.length + 1, at + x.length]] : []));
  const part = (list, n) => list.map((item) => item[n]);
  return {
    type: "mesh3d", name: "ground", color: "#b5ab84", opacity: 0.3, hoverinfo: "skip",
    x: part(nodes, 0), y: part(nodes, 1), z: part(nodes, 2), i: part(faces, 0), j: part(faces, 1), k: part(faces, 2),
    lighting: { ambient: 0.5, diffuse: 0.9, specular: 0 },
  };
});

function markTraces(model) {
  const [x, y] = joined(outlinesOf(model.field));
  const z = x.map((east, n) => (east === null ? null : smoothGround(east, y[n])));
  // A pin from each body's centre carries its number above the ground.
  const pins = (part) => model.bodies.flatMap((body) => [...part(body), null]);
  const common = { type: "scatter3d", hoverinfo: "skip" };
  return [
    { ...common, name: "outline", mode: "lines", x, y, z, line: { ...OUTLINE, width: 4 } },
    {
      ...common, mode: "lines+text", line: { color: INK, width: 2 }, textposition: "top center", textfont: { size: 13 },
      x: pins((body) => [body.easting, body.easting]), y: pins((body) => [body.northing, body.northing]),
      z: pins((body) => [body.upward, extents[0][1] + 0.04 * spans[0]]), text: pins((body) => ["", body.name]).map((text) => text ?? ""),
    },
  ];
}

function drawView(model) {
  const id = `view-${model.name}`;
  const contrast = rounded((byId("level").valueAsNumber / 100) * model.strong, 2);
  const sides = [[contrast, "#dd5a43", "above"], [-contrast, "#3f8ac4", "below"]]
    .map(([signed, colour, word]) => ({ signed, colour, word, surface: isoSurface(model, signed) }))
    .filter(({ surface }) => surface.x.length);
  const decimals = { maximumFractionDigits: clamp(1 - Math.floor(Math.log10(contrast)), 0, 15) };
  const levels = sides.map(({ signed, word }) => `${word} ${written(model.background + signed, decimals)}`);
  byId(`level-${model.name}`).value = !sides.length ? "nowhere reaches this level."
    : `${levels.join(" and ")} ${model.unit}${sides.some(({ surface }) => surface.thinned) ? ", from a thinned model that may lack small bodies" : ""}`;

  const width = byId(id).clientWidth;
  const isWide = width > 700;
  const ranges = [[extents[0][0], extents[0][1] + 0.05 * spans[0]], extents[1], extents[2]];
  const [zaxis, yaxis, xaxis] = ranges.map((range, each) => ({
    title: { text: AXIS_TITLES[each].replace("(", viewOrigin[each] ? `less ${written(viewOrigin[each])} (` : "("), font: { size: isWide ? 14 : 10 } },
    range: range.map((end) => end - viewOrigin[each]), tickformat: ".9~r", nticks: isWide ? 5 : 3, zeroline: false,
    showbackground: true, backgroundcolor: "#f2f4f7", gridcolor: "#d3d9e1", showspikes: false, tickfont: { size: isWide ? 11 : 9 },
  }));
  const unit = Math.hypot(1.4 * exaggeration * spans[0], spans[1], spans[2]) / (isWide ? 2.15 : width > 420 ? 1.6 : 1.45);
  const scene = {
    xaxis, yaxis, zaxis, dragmode: "turntable", aspectmode: "manual",
    aspectratio: { x: spans[2] / unit, y: spans[1] / unit, z: (1.05 * exaggeration * spans[0]) / unit },
    // Plotly does not always write a turn back to the layout, so the scene itself is asked.
    camera: sceneOf(byId(id))?.getCamera() ?? { eye: { x: 1.05, y: -1.85, z: 0.95 }, center: { x: 0, y: 0, z: -0.22 } },
  };
  const traces = [
    ...sides.map(({ surface, colour }) => surfaceTrace(surface, colour)),
    ...markTraces(model), ...knownInView(model), ...(byId("ground").checked ? [groundTrace()] : []),
  ];
  return draw(id, traces.map(fromOrigin), {
    scene, height: Math.min(580, 0.8 * width + MARGIN.t), margin: { l: 0, r: 0, t: MARGIN.t, b: 0 },
    key: logs[model.name] && model.key,
  }, VIEW_CONFIG);
}

const drawViews = () => Promise.all(models.map(drawView));

/** Browsers print WebGL as a blank, so a copy of each view is printed in its place. */
function copyViews() {
  for (const copy of document.querySelectorAll("canvas.paper")) {
    // A WebGL canvas can be read only just after it is drawn. Plotly's own way to copy one is
    // asynchronous, and printing does not wait.
    const scene = sceneOf(copy.previousElementSibling)?.glplot;
    if (!scene) continue;
    scene.redraw();
    const { width, height } = scene.canvas;
    Object.assign(copy, { width, height }).getContext("2d").drawImage(scene.canvas, 0, 0);
  }
}
