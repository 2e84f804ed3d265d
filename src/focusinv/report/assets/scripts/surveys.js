// The surveys: their values, the surfaces through them, and their pictures.

// With no more stations than this, each is drawn by default, and its residual is a disc with a rim.
const FEW_STATIONS = 3000;

const placesSeen = new Map();

/** The components of one file share their places, which are worked out once. */
function placesOf({ places, layers }) {
  const observed = places.grid && numbers(layers.observed);
  const key = JSON.stringify(places) + (observed ? observed.reduce((sum, value, at) => sum + at * Number.isNaN(value), 0) : "");
  if (placesSeen.has(key)) return placesSeen.get(key);
  const { grid } = places;
  const node = (place) => observed.map((value, at) => (Number.isNaN(value) ? NaN : place(at)));
  const [east, north] = grid
    ? [node((at) => grid.x0 + grid.dx * (at % grid.columns)), node((at) => grid.y0 + grid.dy * Math.floor(at / grid.columns))]
    : [places.east, places.north].map(numbers);
  const coverage = grid ? gridCoverage(grid, observed) : stationCoverage(east, north);
  const outline = outlineOf(coverage);
  const margin = grid ? [grid.dx / 2, grid.dy / 2] : [0, 0];
  const extent = [east, north].map((axis, i) => {
    const [low, high] = rangeOf(axis);
    return rangeOf([low - margin[i], high + margin[i], ...rangeOf(outline.flat().map((place) => place[i]))]);
  });
  const found = { grid, east, north, coverage, outline, extent, few: !grid && east.length <= FEW_STATIONS };
  return placesSeen.set(key, found).get(key);
}

/** A reading far beyond the others, and beyond what the model gives, would ripple through the map. */
function withoutWildValues({ observed, predicted }) {
  const [low, high] = rangeOf([...quantiles(observed, [0.02, 0.98]), ...rangeOf(predicted)]);
  return high > low ? observed.map((value) => clamp(value, 2 * low - high, 2 * high - low)) : observed;
}

const surveys = plots.surveys.map((packed, number) => {
  const places = placesOf(packed);
  const { grid, east, north, extent, coverage } = places;
  const values = Object.fromEntries(Object.entries(packed.layers).map(([name, layer]) => [name, numbers(layer)]));
  // Residuals are never interpolated, since those of opposite sign would cancel.
  const names = Object.keys(values).filter((name) => grid || name !== "residual");
  const tamed = { ...values, observed: withoutWildValues(values) };
  const surfaces = grid
    ? names.map((name) => gridSurface(grid, tamed[name], name === "residual" ? NEAREST : CATMULL_ROM))
    : splineSurfaces(east, north, names.map((name) => tamed[name]), extent, coverage.spacing);
  const block = byId(`survey-${number}`);
  return {
    ...packed, ...places, values, block, name: block.querySelector("h3").textContent,
    surfaces: Object.fromEntries(names.map((name, n) => [name, surfaces[n]])),
  };
});

const isCovered = (survey, x, y) => sample([survey.coverage], [x], [y])[0] > 0;
const valueOf = (survey, layer, x, y) => (isCovered(survey, x, y) ? sample(survey.surfaces[layer], [x], [y])[0] : NaN);
const unitOf = (survey, layer) => (layer === "residual" ? "σ" : survey.unit);
/** All of them, if no field is given. */
const surveysOf = (field) => surveys.filter((survey) => !field || survey.field === field);
const outlinesOf = (field) => [...new Set(surveysOf(field).map((survey) => survey.outline))].flat();

/** The station nearest to a place. Of those that are as near to within `blur`, it is the worst fitted. */
function stationNear({ east, north, values: { residual } }, [x, y], blur) {
  const distances = east.map((_, n) => Math.sqrt((east[n] - x) ** 2 + (north[n] - y) ** 2));
  const [least] = rangeOf(distances);
  return distances.reduce((best, distance, n) =>
    (distance <= least + blur && !(Math.abs(residual[n]) <= Math.abs(residual[best])) ? n : best), -1);
}

function layerAt(survey, layer, { xs, ys }) {
  const cover = sample([survey.coverage], xs, ys);
  return sample(survey.surfaces[layer], xs, ys).map((value, at) => (cover[at] > 0 ? value : NaN));
}

/** Observed and predicted data share their scale. */
function scaleOf(survey, layer) {
  if (layer === "residual") {
    const limit = Math.max(3, ...quantiles(survey.values.residual.map(Math.abs), [0.98]));
    return divergingScale([-limit, limit], 0);
  }
  const source = layer === "predicted" ? "observed" : layer;
  if (chosen("colours") === "linear") return linearScale(survey.values[source]);
  // Equal areas get equal shares of the colours, however the stations cluster.
  const values = survey.grid ? survey.values[source] : layerAt(survey, source, pixelsOf(survey.extent, 200));
  return equalisedScale(values.some(Number.isFinite) ? values : survey.values[source]);
}

/** A spot for each station, with the worst fitted on top. */
function paintResiduals(context, { east, north, few, coverage, values: { residual } }, { xs, ys, toCanvas }, scale) {
  const order = Uint32Array.from(residual.keys()).sort((a, b) => Math.abs(residual[a]) - Math.abs(residual[b]));
  const radius = few ? clamp(0.35 / Math.sqrt(east.length), 0.006, 0.014) * Math.max(xs.length, ys.length)
    : Math.max(0.7, 0.9 * (toCanvas(coverage.spacing, 0)[0] - toCanvas(0, 0)[0]));
  const spots = (size, colour) => order.forEach((n) => {
    context.beginPath();
    context.arc(...toCanvas(east[n], north[n]), size, 0, 2 * Math.PI);
    context.fillStyle = colour(n);
    context.fill();
  });
  // The rims go first, so that along a line they do not hide the colours.
  if (few) spots(1.15 * radius, () => GREY);
  spots(radius, (n) => css(colourOf(scale, residual[n])));
}

function paintLayer(canvas, survey, layer, pixels, { dots, dotSize }) {
  const scale = scaleOf(survey, layer);
  const columns = pixels.xs.length;
  if (!survey.surfaces[layer]) {
    paintResiduals(paint(canvas, new Float32Array(columns * pixels.ys.length).fill(NaN), columns), survey, pixels, scale);
    return scale;
  }
  const values = layerAt(survey, layer, pixels);
  const isShaded = byId("shading").checked && ["observed", "predicted"].includes(layer);
  const context = paint(canvas, values, columns, scale, isShaded && sunlight(values, columns));
  context.fillStyle = INK;
  if (dots) {
    survey.east.forEach((x, n) => {
      const [left, top] = pixels.toCanvas(x, survey.north[n]);
      context.fillRect(left - dotSize / 2, top - dotSize / 2, dotSize, dotSize);
    });
  }
  return scale;
}
