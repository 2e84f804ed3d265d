// Drill holes and wireframes: on plans, on sections and in 3D. Places here are [easting, northing, upward].

const WIREFRAME_COLOURS = ["#00a0b0", "#d6008f", "#7a9a01", "#5d4037", "#3d3dff"];
// A section has no more holes than this. With more on a plan, their names are shown only by pointing.
const FEW_HOLES = 12;
// A plot takes no more of the samples than this.
const MAX_BEADS = 2500;
// Holes are projected onto a section from this far on each side.
const corridor = rounded(Math.max(1.5 * spans[1] / shape[1], 1.5 * spans[2] / shape[2], Math.max(spans[1], spans[2]) / 40), 1);

const inThrees = (list) => sequence(list.length / 3, (n) => [...list.subarray(3 * n, 3 * n + 3)]);
const everyFew = (list, most) => list.filter((_, n) => n % Math.ceil(list.length / most) === 0);
const holeNames = [...(byId("hole")?.options ?? [])].map((option) => option.text);

const wireframes = plots.wireframes.map(({ vertices, triangles }, n) => ({
  vertices: inThrees(unpack(vertices, Float32Array)).map((place) => place.map((at, i) => at + extents[2 - i][0])),
  triangles: inThrees(unpack(triangles, Uint16Array)),
  name: wordsOf(document.querySelector(`[data-wireframe="${n}"]`)), color: WIREFRAME_COLOURS[n % WIREFRAME_COLOURS.length],
}));

/** Each property's samples. Its `beads` are their means over lengths of hole that a section can show. */
const logs = Object.fromEntries(Object.entries(plots.logs).map(([name, { holes, columns, level: host }]) => {
  const [east, north, up, depth, logged, modelled] = Object.values(columns).map(numbers);
  const samples = Array.from(unpack(holes, Uint16Array), (hole, n) => ({
    hole, place: [east[n], north[n], up[n]], depth: depth[n], logged: logged[n], modelled: modelled[n],
  }));
  const runs = [];
  for (const sample of samples) {
    const [first] = runs.at(-1) ?? [];
    if (first?.hole === sample.hole && sample.depth - first.depth < spans[0] / 100) runs.at(-1).push(sample);
    else runs.push([sample]);
  }
  const beads = runs.map((run) => {
    const mean = (part) => run.reduce((sum, sample) => sum + part(sample), 0) / run.length;
    return { ...run[0], place: sequence(3, (i) => mean(({ place }) => place[i])), logged: mean((x) => x.logged), modelled: mean((x) => x.modelled) };
  });
  return [name, { samples, beads, host }];
}));

/** The beads of a model's own logs; or of all, if it has none. */
const beadsOf = (model) => (logs[model.name] ? [logs[model.name]] : Object.values(logs)).flatMap(({ beads }) => (byId("known").checked ? beads : []));
const shownWireframes = () => wireframes.filter(({ triangles }) => triangles.length && byId("known").checked);

/** The beads of each hole. A sample of no hole stands alone. */
function tracksOf(beads) {
  const tracks = [];
  for (const bead of beads) {
    if (tracks.at(-1)?.[0].hole === bead.hole && bead.depth >= tracks.at(-1).at(-1).depth) tracks.at(-1).push(bead);
    else tracks.push([bead]);
  }
  return tracks;
}

/** A line for each hole, a dot at its top, and their names. `project` takes a place into the plot. */
function holeMarks(beads, project) {
  const tracks = tracksOf(beads);
  const lines = tracks.map((track) => track.map(({ place }) => project(place)));
  const tops = new Map(tracks.flatMap(([{ hole, depth, place }]) => (Number.isNaN(depth) ? [] : [[hole, project(place)]])));
  return {
    traces: !tracks.length ? [] : [
      curve(...joined(lines), { color: INK, width: 1.5 }, { name: "holes" }),
      curve(...joined([lines.map(([top]) => top)]), {}, {
        mode: "markers", marker: { color: "#fff", size: 5, line: { color: INK, width: 1.2 } },
        hoverinfo: "text", hovertext: tracks.map(([{ hole }]) => asText(holeNames[hole])),
      }),
    ],
    named: tops.size > FEW_HOLES ? []
      : [...tops].map(([hole, [x, y]]) => ({ x, y, text: shortened(holeNames[hole], 14), isOptional: true, font: { size: 10 } })),
  };
}

/** Markers in the model's colours, for the `logged` or the `modelled` values of some beads. */
function beadStyle(model, beads, which) {
  const { zmin: cmin, zmax: cmax, colorscale } = forPlotly(model.key.scale);
  const value = (number) => (Number.isNaN(number) ? "none" : `${written(number, { maximumSignificantDigits: 3 })} ${model.unit}`);
  return {
    name: which, mode: "markers", hoverinfo: "text",
    hovertext: beads.map(({ hole, logged, modelled }) => `${asText(holeNames[hole])}<br>logged ${value(logged)}<br>modelled ${value(modelled)}`),
    marker: { color: beads.map((bead) => bead[which] - logs[model.name].host), cmin, cmax, colorscale },
  };
}

/** Two strips beside each hole: what was logged on the left, and what is modelled on the right. */
function stripTraces(model, beads, project) {
  const [x, y] = [0, 1].map((i) => beads.map(({ place }) => project(place)[i]));
  const strips = [["logged", 90], ["modelled", -90]].map(([which, angle]) => {
    const style = beadStyle(model, beads, which);
    return { type: "scatter", x, y, ...style, marker: { ...style.marker, symbol: "square", size: 6, angle, standoff: 3.5 } };
  });
  const rims = strips.map(({ marker }) => curve(x, y, {}, { mode: "markers", marker: { ...marker, color: INK, size: 7.5 } }));
  return [...rims, ...strips];
}

/** Where each wireframe meets the surface on which `side` is 0. */
function wireframeTraces(side, project) {
  return shownWireframes().flatMap(({ vertices, triangles, name, color }) => {
    const sides = vertices.map(side);
    const crossing = (a, b) => project(vertices[a].map((at, i) => at + ((vertices[b][i] - at) * sides[a]) / (sides[a] - sides[b])));
    const segments = triangles.map((corners) => corners.flatMap((a, n) => {
      const b = corners[(n + 1) % 3];
      return sides[a] > 0 === sides[b] > 0 ? [] : [crossing(a, b)];
    })).filter((segment) => segment.length);
    return [
      curve(...joined(segments), { color: "#fff", width: 4 }, { opacity: 0.8 }),
      curve(...joined(segments), { color, width: 2 }, { name: "wireframe", hoverinfo: "text", hovertext: asText(name) }),
    ];
  });
}

/** On the section from one place in plan to another, whose axis has the value `start` at the first. */
function knownOnSection(model, from, to, start) {
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  const [east, north] = to.map((at, i) => (at - from[i]) / length);
  const along = ([x, y]) => (x - from[0]) * east + (y - from[1]) * north;
  const aside = ([x, y]) => (y - from[1]) * east - (x - from[0]) * north;
  const project = (place) => [start + along(place), place[2]];
  const isShown = ({ place }) => Math.abs(aside(place)) <= corridor && along(place) >= 0 && along(place) <= length && indexAt(0, place[2]) >= 0;
  const near = beadsOf(model).filter(isShown);
  const byDistance = [...near].sort((a, b) => Math.abs(aside(a.place)) - Math.abs(aside(b.place)));
  const nearest = [...new Set(byDistance.map(({ hole }) => hole))].slice(0, FEW_HOLES);
  const beads = everyFew(near.filter(({ hole }) => nearest.includes(hole)), MAX_BEADS);
  const { traces, named } = holeMarks(beads, project);
  return { traces: [...wireframeTraces(aside, project), ...(logs[model.name] ? stripTraces(model, beads, project) : []), ...traces], named };
}

/** On the slice whose elevation at each easting and northing is `elevationAt`. */
function knownOnPlan(model, elevationAt) {
  const inPlan = ([x, y]) => [x, y];
  const { traces, named } = holeMarks(everyFew(beadsOf(model).filter(({ place: [x, y] }) => columnAt(x, y) >= 0), MAX_BEADS), inPlan);
  return { traces: [...wireframeTraces(([x, y, z]) => z - elevationAt(x, y), inPlan), ...traces], named };
}

function knownInView(model) {
  const columns = (rows, names) => Object.fromEntries([...names].map((name, i) => [name, rows.map((row) => row?.[i] ?? null)]));
  const beads = everyFew(beadsOf(model), 2 * MAX_BEADS);
  // Samples of the host would hide the hole behind the colour of the page.
  const strong = logs[model.name] && beads.filter(({ logged }) =>
    Math.abs(logged - logs[model.name].host - model.background) > 0.1 * (model.range[1] - model.range[0]));
  const style = strong?.length && beadStyle(model, strong, "logged");
  const lines = tracksOf(beads).flatMap((track) => [...track, null]);
  return [
    ...shownWireframes().map(({ vertices, triangles, color }) => ({
      type: "mesh3d", name: "wireframe", ...columns(vertices, "xyz"), ...columns(triangles, "ijk"), color, opacity: 0.35, flatshading: true, hoverinfo: "skip",
    })),
    ...(beads.length ? [{
      type: "scatter3d", name: "holes", mode: "lines", ...columns(lines.map((bead) => bead?.place), "xyz"), line: { color: INK, width: 4 },
      hoverinfo: "text", hovertext: lines.map((bead) => (bead ? asText(holeNames[bead.hole]) : "")),
    }] : []),
    ...(style ? [{ type: "scatter3d", ...columns(strong.map(({ place }) => place), "xyz"), ...style, marker: { ...style.marker, size: 2.5 } }] : []),
  ];
}

function keyKnown() {
  for (const note of document.querySelectorAll(".corridor")) note.textContent = metres(corridor);
  for (const name of document.querySelectorAll("[data-wireframe]")) {
    name.previousElementSibling.style.background = wireframes[name.dataset.wireframe].color;
  }
}
