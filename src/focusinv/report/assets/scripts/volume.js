// The models, and the ground. Axes 0, 1 and 2 are upward, northing and easting; layers run downwards.

const { edges } = plots.volume;
const shape = edges.map((axis) => axis.length - 1);
const strides = [shape[1] * shape[2], shape[2], 1];
const extents = edges.map((axis) => rangeOf([axis[0], axis.at(-1)]));
const spans = extents.map(([low, high]) => high - low);
const centres = edges.map((axis) => axis.slice(1).map((edge, i) => (edge + axis[i]) / 2));
const exaggeration = Math.max(1, Math.floor(Math.max(spans[1], spans[2]) / spans[0] / 4));

const doubtful = plots.volume.doubtful && unpack(plots.volume.doubtful, Uint8Array);
const isDoubtful = (cell) => Boolean(doubtful && cell >= 0 && (doubtful[cell >> 3] >> (cell & 7)) & 1);

const models = plots.volume.models.map((packed) => {
  const { codes, table } = decoded(packed.values);
  const angles = packed.inclinations && [packed.inclinations, packed.declinations].map((text) => unpack(text, Int8Array));
  const [least, greatest] = rangeOf(codesAmong(codes).map((code) => table[code]));
  return {
    ...packed, codes, table, least, greatest,
    // A cell's number is −1 outside the mesh.
    valueAt: (cell) => (cell < 0 ? NaN : table[codes[cell]]),
    directionAt: angles && ((cell) => {
      const [dip, azimuth] = angles.map((angle) => (angle[cell] * Math.PI) / 127);
      return [-Math.sin(dip), Math.cos(dip) * Math.cos(azimuth), Math.cos(dip) * Math.sin(azimuth)];
    }),
    bodies: plots.bodies.filter((body) => body.property === packed.name).map((body, n) => ({
      ...body, name: byId(`bodies-${packed.name}`).tBodies[0].rows[n].cells[0].textContent,
    })),
  };
});

function codesAmong(codes) {
  const seen = new Uint8Array(256);
  for (let cell = 0; cell < codes.length; cell++) seen[codes[cell]] = 1;
  return sequence(256, (code) => code).filter((code) => seen[code]);
}

/** The cell that holds a place along an axis, or −1. */
function indexAt(axis, place) {
  if (!(place >= extents[axis][0] && place <= extents[axis][1])) return -1;
  const sign = axis === 0 ? -1 : 1;
  let [low, high] = [0, shape[axis]];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (sign * edges[axis][middle] <= sign * place) low = middle;
    else high = middle;
  }
  return low;
}

const nearestIndex = (axis, place) => indexAt(axis, clamp(place, ...extents[axis]));
const cellOf = (layer, column) => (layer < 0 || column < 0 ? -1 : layer * strides[0] + column);

/** Columns are numbered like the cells of the top layer. */
function columnAt(x, y) {
  const [row, across] = [indexAt(1, y), indexAt(2, x)];
  return row < 0 || across < 0 ? -1 : row * shape[2] + across;
}

/** The column under each pixel of a plan. */
function columnsOf({ xs, ys }) {
  const across = xs.map((x) => indexAt(2, x));
  return ys.map((y) => indexAt(1, y)).flatMap((row) => across.map((i) => row * shape[2] + i));
}

const ground = new Float64Array(strides[0]).map((_, column) => {
  let layer = 0;
  while (layer < shape[0] && Number.isNaN(models[0].valueAt(cellOf(layer, column)))) layer++;
  return edges[0][layer];
});
const groundNear = (x, y) => ground[nearestIndex(1, y) * shape[2] + nearestIndex(2, x)];
const highestGround = rangeOf(ground)[1];
// The depths that a slice may have. Under flat ground, they are the layers' centres.
const depths = centres[0].map((up) => highestGround - up).filter((depth) => depth > 0);
const nearestOf = (list, wanted) => list.reduce((best, each, i) => (Math.abs(each - wanted) < Math.abs(list[best] - wanted) ? i : best), 0);
const cellAtDepth = (depth, column) => cellOf(indexAt(0, ground[column] - depth), column);

/** Colours from the background to a strong contrast on each side, as far as the model goes. */
function usualRange({ background, strong, least, greatest }) {
  return tidyRange(Math.max(least, background - strong), Math.min(greatest, background + strong));
}

/** A range for the colours of these cells alone. It may clip a few strong bodies, to show the rest. */
function fittedRange(model, cells) {
  const values = Float64Array.from(cells, model.valueAt).filter((value) => !Number.isNaN(value));
  const sizes = values.map((value) => Math.abs(value - model.background)).sort();
  let left = 0.25 * sizes.reduce((sum, size) => sum + size, 0);
  const strong = 1.6 * sizes.findLast((size) => (left -= size) < 0);
  // Stretching a slice that is all but empty would show only rounding.
  if (!(strong > model.strong / 200)) return usualRange(model);
  const [least, greatest] = rangeOf([model.background, ...rangeOf(values)]);
  return usualRange({ background: model.background, strong, least, greatest });
}

function tidyRange(low, high) {
  if (!(high > low)) return [low, low + 1];
  const step = 10 ** Math.floor(Math.log10((high - low) / 2) - 1);
  return [low, high].map((end) => rounded(Math.round(end / step) * step, 12) + 0);
}

/** A cut through a model, or through anything with its `valueAt` and `key`. `cells` has a row for each of the y edges' gaps. */
function cutTraces(model, cells, x, y) {
  const grid = { type: "heatmap", x, y, hoverongaps: false, showscale: false };
  const traces = [{
    ...grid, z: cells.map((row) => Float32Array.from(row, model.valueAt)), ...forPlotly(model.key.scale),
    hovertemplate: `${hoverPlace("xy")}<br>about %{z:.2~r} ${model.key.unit}<extra></extra>`,
    ...(model.key.scale.names && { hovertemplate: `${hoverPlace("xy")}<extra></extra>` }),
  }];
  if (doubtful) {
    traces.push({
      ...grid, z: cells.map((row) => row.map((cell) => (isDoubtful(cell) ? 1 : null))), zmin: 0, zmax: 1,
      colorscale: [[0, GREY], [1, GREY]], opacity: 0.8, hoverinfo: "skip",
    });
  }
  return traces;
}

/** Upright lines where a section, through these places, enters or leaves the model's surveys. */
function surveyEdges(model, places, along) {
  const own = [...new Map(surveysOf(model.field).map((survey) => [survey.coverage, survey])).values()];
  const inside = places.map((place) => own.some((survey) => isCovered(survey, ...place)));
  const crossings = along.slice(1).flatMap((to, i) => (inside[i] === inside[i + 1] ? [] : [(to + along[i]) / 2]));
  return (crossings.length > 12 ? [crossings[0], crossings.at(-1)] : crossings).map((x) => upright(x, OUTLINE));
}
