// The surveys: their values, the surfaces through them, and their pictures.

// With no more stations than this, each is drawn by default, and residuals are drawn as discs.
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
  const names = Object.keys(packed.layers);
  const values = Object.fromEntries(names.map((name) => [name, numbers(packed.layers[name])]));
  const tamed = { ...values, observed: withoutWildValues(values) };
  const surfaces = grid
    ? names.map((name) => gridSurface(grid, tamed[name], name === "residual" ? NEAREST : CATMULL_ROM))
    : splineSurfaces(east, north, Object.values(tamed), extent, coverage.spacing);
  const block = byId(`survey-${number}`);
  return {
    ...packed, ...places, values, block, name: block.querySelector("h3").textContent,
    surfaces: Object.fromEntries(names.map((name, n) => [name, surfaces[n]])),
  };
});

const isCovered = (survey, x, y) => sample([survey.coverage], [x], [y])[0] > 0;
const valueOf = (survey, layer, x, y) => (isCovered(survey, x, y) ? sample(survey.surfaces[layer], [x], [y])[0] : NaN);
const unitOf = (survey, layer) => (layer === "residual" ? "σ" : survey.unit);
const surveysOf = (field) => surveys.filter((survey) => survey.field === field);
const outlinesOf = (field) => [...new Set(surveysOf(field).map((survey) => survey.outline))].flat();

/** Loops as lists of x and of y, with a break after each. */
const joined = (loops) => [0, 1].map((i) => loops.flatMap((loop) => [...loop.map((place) => place[i]), null]));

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

function paintLayer(canvas, survey, layer, pixels, { dots, dotSize }) {
  const scale = scaleOf(survey, layer);
  const asDiscs = survey.few && layer === "residual";
  const values = layerAt(survey, layer, pixels);
  const isShaded = byId("shading").checked && ["observed", "predicted"].includes(layer);
  const columns = pixels.xs.length;
  const context = paint(canvas, asDiscs ? values.fill(NaN) : values, columns, scale, isShaded && sunlight(values, columns));
  const { east, north } = survey;
  if (asDiscs) {
    const radius = clamp(0.35 / Math.sqrt(east.length), 0.006, 0.014) * Math.max(columns, pixels.ys.length);
    const discs = (size, colour) => east.forEach((x, n) => {
      context.beginPath();
      context.arc(...pixels.toCanvas(x, north[n]), size, 0, 2 * Math.PI);
      context.fillStyle = colour(n);
      context.fill();
    });
    // The rims go first, so that along a line they do not hide the colours.
    discs(1.15 * radius, () => GREY);
    discs(radius, (n) => css(colourOf(scale, survey.values.residual[n])));
  } else if (dots) {
    context.fillStyle = INK;
    east.forEach((x, n) => {
      const [left, top] = pixels.toCanvas(x, north[n]);
      context.fillRect(left - dotSize / 2, top - dotSize / 2, dotSize, dotSize);
    });
  }
  return scale;
}
