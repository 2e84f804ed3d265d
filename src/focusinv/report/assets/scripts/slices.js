// A slice and two sections through each model, and small slices at several depths.

const cuts = sequence(3, (normal) => byId(`cut-${normal}`));
const isByDepth = () => chosen("measure") === "depth";
const sliceStops = () => (isByDepth() ? depths : centres[0]);
const sliceElevation = (x, y) => (isByDepth() ? groundNear(x, y) - depths[cuts[0].value] : centres[0][cuts[0].value]);
const everyColumn = (cell) => sequence(shape[1], (row) => sequence(shape[2], (across) => cell(row * shape[2] + across)));
const crosshair = () => [2, 1].map((normal) => centres[normal][cuts[normal].valueAsNumber]);

/** Put all three cuts through a place. */
function cutThrough(x, y, up) {
  cuts[0].max = sliceStops().length - 1;
  cuts[0].value = nearestOf(sliceStops(), isByDepth() ? groundNear(x, y) - up : up);
  for (const [normal, place] of [[1, y], [2, x]]) {
    Object.assign(cuts[normal], { max: shape[normal] - 1, value: nearestIndex(normal, place) });
  }
}

function cellsOfCut(normal) {
  const index = cuts[normal].valueAsNumber;
  if (normal === 0) return everyColumn((column) => (isByDepth() ? cellAtDepth(depths[index], column) : cellOf(index, column)));
  const across = 3 - normal;
  return sequence(shape[0], (layer) => sequence(shape[across], (i) => cellOf(layer, index * strides[normal] + i * strides[across])));
}

/**
 * An arrow for each tile of the cut that has strong cells, at its true angle whatever the stretch.
 * One that points towards the reader is ⊙, and one that points away is ⊗.
 */
function arrowTraces(model, cells, across, up, stretch) {
  // The reader looks down, north or west.
  const normal = 3 - across - up;
  const towards = normal === 1 ? -1 : 1;
  const count = Math.min(up === 0 ? 16 : 22, byId(`cut-${normal}-${model.name}`).clientWidth / 24);
  const tile = Math.max(spans[across] / count, (stretch * spans[up]) / count, spans[across] / shape[across]);
  const full = Math.abs(model.range[1]);
  const tiles = new Map();
  cells.forEach((row, j) => row.forEach((cell, i) => {
    const [x, y, size] = [centres[across][i], centres[up][j], model.valueAt(cell)];
    if (!(size > 0.2 * full)) return;
    const key = 100 * Math.floor((stretch * (y - extents[up][0])) / tile) + Math.floor((x - extents[across][0]) / tile);
    const sums = tiles.get(key) ?? tiles.set(key, Array(7).fill(0)).get(key);
    const direction = model.directionAt(cell);
    [1, x, y, size, towards * direction[normal], direction[across], direction[up]].forEach((part, n) => (sums[n] += size * part));
  }));
  const [strokes, nearing, leaving] = [[], [], []];
  for (const [weight, ...sums] of tiles.values()) {
    const [x, y, size, outwards, ...inPlane] = sums.map((sum) => sum / weight);
    const [u, v] = inPlane.map((part) => part * tile * Math.sqrt(Math.min(1, size / full)));
    const at = (forward, aside) => [x + forward * u - aside * v, y + (forward * v + aside * u) / stretch];
    if (Math.hypot(...inPlane) >= 0.25) strokes.push([at(-0.5, 0), at(0.5, 0)], [at(0.15, 0.2), at(0.5, 0), at(0.15, -0.2)]);
    else if (Math.abs(outwards) > 0.5) (outwards > 0 ? nearing : leaving).push([x, y]);
  }
  const marks = (name, places, symbol, size, color) => curve(...joined([places]), {}, {
    name, mode: "markers", marker: { symbol, size, color, line: { color: INK, width: 1.2 } },
  });
  return [
    curve(...joined(strokes), { color: "#fff", width: 3 }),
    curve(...joined(strokes), { color: INK, width: 1.3 }, { name: "arrows" }),
    marks("away", leaving, "circle-x", 10, "#fff"),
    marks("towards", nearing, "circle", 10, "#fff"), marks("tips", nearing, "circle", 2.5, INK),
  ];
}

const arrowsFor = (model, ...cut) => (model.directionAt && byId("arrows").checked ? arrowTraces(model, ...cut) : []);

/** Plotly is far quicker with cells of one size, and thinning may have left the last one short. */
const evenEdges = (axis) => edges[axis].map((_, i) => edges[axis][0] + i * (edges[axis][1] - edges[axis][0]));

const bodyPlaces = (model) => model.bodies.map(({ easting, northing, name }) => ({ x: easting, y: northing, text: name }));

function drawSlice(id, model, cells) {
  const [x, y] = crosshair();
  const marks = profileMarks();
  const known = knownOnPlan(model, sliceElevation);
  return drawPlan(id, [
    ...cutTraces(model, cells, evenEdges(2), evenEdges(1)),
    curve(...joined(outlinesOf(model.field)), OUTLINE, { name: "outline" }),
    marks.traces[1], ...arrowsFor(model, cells, 2, 1, 1), ...known.traces,
  ], {
    ranges: [extents[2], extents[1]], heights: [220, 640], key: model.key, shapes: [level(y), upright(x)],
    annotations: marks.labels, named: [...bodyPlaces(model), ...known.named, ...marks.labels.map(({ x, y }) => ({ x, y }))],
  });
}

function drawSection(id, model, normal) {
  const across = 3 - normal;
  const cells = cellsOfCut(normal);
  const [x, y] = crosshair();
  const along = evenly(...extents[across], 400);
  const places = along.map((place) => (normal === 1 ? [place, y] : [x, place]));
  const known = knownOnSection(model, places[0], places.at(-1), along[0]);
  return drawToScale(id, [
    ...cutTraces(model, cells, edges[across], edges[0]),
    curve(along, places.map((place) => groundNear(...place)), { color: INK, width: 1 }),
    curve(along, places.map((place) => sliceElevation(...place)), dotted),
    ...arrowsFor(model, cells, across, 0, exaggeration), ...known.traces,
  ], {
    axes: [across, 0], ranges: [extents[across], extents[0]], stretch: exaggeration, heights: [160, 290], key: model.key,
    shapes: [upright(normal === 1 ? x : y), ...surveyEdges(model, places, along)], named: known.named,
  });
}

function sliceWords() {
  const stop = sliceStops()[cuts[0].valueAsNumber];
  return isByDepth() ? `${metres(stop)} below the ground` : `at an elevation of ${metres(stop)}`;
}

function drawCuts() {
  const [x, y] = crosshair();
  [
    sliceWords(), `at northing ${metres(y)}`, `at easting ${metres(x)}`,
  ].forEach((text, normal) => document.querySelectorAll(`output.cut-${normal}`).forEach((output) => (output.value = text)));
  const cells = cellsOfCut(0);
  return Promise.all(models.flatMap((model) => {
    if (byId(`follow-${model.name}`).checked) setRange(model, fittedRange(model, cells.flat()));
    return [drawSlice(`cut-0-${model.name}`, model, cells), ...[1, 2].map((normal) => drawSection(`cut-${normal}-${model.name}`, model, normal))];
  }));
}

// All that shows the cuts.
const cutDrawings = [drawCuts];

const rangeInputs = (model) => ["low", "high"].map((end) => byId(`${end}-${model.name}`));

function setRange(model, range) {
  if (model.range && String(range) !== String(model.range)) redraw(drawProfiles, ...(logs[model.name] ? [drawViews] : []));
  Object.assign(model, { range, key: { scale: divergingScale(range, model.background), unit: model.unit } });
  rangeInputs(model).forEach((input, i) => Object.assign(input, { value: range[i], ariaInvalid: false }));
}

function drawDepths() {
  // Closer together near the ground, where the data see most.
  const stops = new Set(evenly(0, 1, 6).map((share, n) =>
    Math.min(Math.max(n, nearestOf(depths, 0.65 * share ** 2.2 * depths.at(-1))), depths.length - 1)));
  const { xs, ys, toCanvas } = pixelsOf([extents[2], extents[1]], 520);
  const columns = columnsOf({ xs, ys });
  for (const model of models) byId(`depths-${model.name}`).replaceChildren();
  for (const stop of stops) {
    const cells = everyColumn((column) => cellAtDepth(depths[stop], column)).flat();
    for (const model of models) {
      const figure = append(byId(`depths-${model.name}`), "figure");
      const caption = `${metres(depths[stop])} deep`;
      append(figure, "figcaption", { textContent: caption });
      const button = append(figure, "button", { ariaLabel: `Enlarge: ${caption}` });
      const scale = divergingScale(fittedRange(model, cells), model.background);
      const values = new Float32Array(columns.length).map((_, at) => model.valueAt(cells[columns[at]]));
      const context = paint(append(button, "canvas"), values, xs.length, scale);
      context.fillStyle = `${GREY}cc`;
      if (doubtful) {
        columns.forEach((column, at) => isDoubtful(cells[column])
          && context.fillRect(at % xs.length, ys.length - 1 - Math.floor(at / xs.length), 1, 1));
      }
      for (const loop of outlinesOf(model.field)) {
        loop.forEach((place, i) => context[i ? "lineTo" : "moveTo"](...toCanvas(...place)));
      }
      Object.assign(context, { strokeStyle: OUTLINE.color, lineWidth: 2 }).stroke();
      fillBar(append(figure, "div", { className: "bar" }), scale, model.unit);
      button.addEventListener("click", () => {
        choose("measure", "depth");
        Object.assign(cuts[0], { max: depths.length - 1, value: stop });
        byId(`follow-${model.name}`).checked = true;
        byId("slices").scrollIntoView();
        redraw(...cutDrawings);
      });
    }
  }
}

function connectPlan(plot) {
  onGesture(plot, {
    line: (from, to) => {
      setProfile(from, to);
      byId("profiles").scrollIntoView();
    },
    click: ([x, y]) => {
      [cuts[1].value, cuts[2].value] = [nearestIndex(1, y), nearestIndex(2, x)];
      redraw(...cutDrawings);
    },
  });
}

function connectSlices() {
  onInput("#cut-0, #cut-1, #cut-2, #arrows", () => redraw(...cutDrawings));
  onInput("[name=measure]", () => {
    const [place, stop] = [crosshair(), cuts[0].valueAsNumber];
    cutThrough(...place, isByDepth() ? centres[0][stop] : groundNear(...place) - depths[stop]);
    redraw(...cutDrawings);
  });
  for (const model of models) {
    const follow = byId(`follow-${model.name}`);
    const hold = (range) => {
      follow.checked = false;
      setRange(model, range);
      redraw(...cutDrawings);
    };
    onInput(`#follow-${model.name}`, () => (follow.checked ? redraw(...cutDrawings) : hold(usualRange(model))));
    onInput(`#reset-${model.name}`, () => hold(usualRange(model)), "click");
    onInput(`#low-${model.name}, #high-${model.name}`, ({ target }) => {
      const [low, high] = rangeInputs(model).map((input) => input.valueAsNumber);
      if (low < high) hold([low, high]);
      else target.ariaInvalid = true;
    }, "change");
    connectPlan(byId(`cut-0-${model.name}`));
  }
}
