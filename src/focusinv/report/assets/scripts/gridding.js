// Surfaces through the data. A surface is a sum of lattices, each with a kernel that gives the
// weights of the four nodes around a place, at the share t of the way from the second to the third.

const NEAREST = (t) => [0, +(t < 0.5), +(t >= 0.5), 0];
const LINEAR = (t) => [0, 1 - t, t, 0];
const CATMULL_ROM = (t) => [
  (-t * (1 - t) * (1 - t)) / 2, 1 + (t * t * (3 * t - 5)) / 2, (t * (1 + t * (4 - 3 * t))) / 2, (-t * t * (1 - t)) / 2,
];
const B_SPLINE = (t) => [
  ((1 - t) * (1 - t) * (1 - t)) / 6, (4 + t * t * (3 * t - 6)) / 6, (1 + 3 * t * (1 + t * (1 - t))) / 6, (t * t * t) / 6,
];

function stencils(places, origin, step, count, kernel) {
  const nodes = new Int32Array(4 * places.length);
  const weights = new Float64Array(4 * places.length);
  for (let i = 0; i < places.length; i++) {
    const place = (places[i] - origin) / step;
    const below = Math.floor(place);
    const four = kernel(place - below);
    for (let k = 0; k < 4; k++) {
      nodes[4 * i + k] = clamp(below - 1 + k, 0, count - 1);
      weights[4 * i + k] = four[k];
    }
  }
  return [nodes, weights];
}

/** The surface at each of the rising xs, row by row for each of the ys. */
function sample(surface, xs, ys) {
  const sums = new Float64Array(xs.length * ys.length);
  for (const { x0, y0, dx, dy, columns, rows, values, kernel } of surface) {
    const [i, u] = stencils(xs, x0, dx, columns, kernel);
    const [j, v] = stencils(ys, y0, dy, rows, kernel);
    const [first, last] = [i[0], i.at(-1)];
    const line = new Float64Array(last - first + 1);
    for (let row = 0, at = 0; row < ys.length; row++) {
      line.fill(0);
      for (let k = 4 * row; k < 4 * row + 4; k++) {
        const start = j[k] * columns + first;
        if (v[k]) for (let n = 0; n < line.length; n++) line[n] += v[k] * values[start + n];
      }
      for (let k = 0; k < i.length; k += 4, at++) {
        sums[at] += u[k] * line[i[k] - first] + u[k + 1] * line[i[k + 1] - first]
          + u[k + 2] * line[i[k + 2] - first] + u[k + 3] * line[i[k + 3] - first];
      }
    }
  }
  return sums;
}

/** A grid's own surface. Blank nodes near data take their neighbours' mean, for the kernel's sake. */
function gridSurface(grid, nodes, kernel) {
  const { columns, rows } = grid;
  let values = nodes;
  for (let pass = 0; pass < 2; pass++) {
    const known = values;
    values = known.map((value, at) => {
      if (!Number.isNaN(value)) return value;
      const [row, column] = [Math.floor(at / columns), at % columns];
      let [sum, count] = [0, 0];
      for (let j = Math.max(0, row - 1); j <= Math.min(rows - 1, row + 1); j++) {
        for (let i = Math.max(0, column - 1); i <= Math.min(columns - 1, column + 1); i++) {
          if (Number.isNaN(known[j * columns + i])) continue;
          sum += known[j * columns + i];
          count++;
        }
      }
      return sum / count;
    });
  }
  const [usual] = quantiles(nodes, [0.5]);
  return [{ ...grid, kernel, values: values.map((value) => (Number.isNaN(value) ? usual : value)) }];
}

/**
 * Surfaces through scattered values, by multilevel B-splines (Lee, Wolberg and Shin, 1997). Each
 * lattice is twice as fine as the last, and fits what those before it have left.
 */
function splineSurfaces(east, north, layers, [[west, eastmost], [south, northmost]], finest) {
  const surfaces = layers.map((values) => {
    const mean = values.reduce((sum, value) => sum + value) / values.length;
    return [{ x0: 0, y0: 0, dx: 1, dy: 1, columns: 1, rows: 1, values: [mean], kernel: NEAREST }];
  });
  const rests = layers.map((values, n) => values.map((value) => value - surfaces[n][0].values[0]));
  const size = Math.max(eastmost - west, northmost - south);
  for (let step = finest * 2 ** Math.floor(Math.log2(size / finest)); step > 0.9 * finest; step /= 2) {
    const [columns, rows] = [eastmost - west, northmost - south].map((span) => Math.ceil(span / step) + 4);
    const lattice = { x0: west - step, y0: south - step, dx: step, dy: step, columns, rows, kernel: B_SPLINE };
    // A second pass leaves less to the finest lattices, which cannot bridge the gaps between lines.
    const fit = splineFitter(lattice, east, north, step > 10 * finest && east.length > 10000 ? 1 : 2);
    rests.forEach((rest, n) => surfaces[n].push({ ...lattice, values: fit(rest) }));
  }
  return surfaces;
}

/** A function that fits the lattice to values at the stations, and takes the fit off them. */
function splineFitter({ x0, y0, dx, dy, columns, rows }, east, north, passes) {
  const [i, u] = stencils(east, x0, dx, columns, B_SPLINE);
  const [j, v] = stencils(north, y0, dy, rows, B_SPLINE);
  const claims = new Float64Array(columns * rows);
  const norms = new Float64Array(east.length);
  for (let n = 0; n < east.length; n++) {
    for (let b = 4 * n; b < 4 * n + 4; b++) {
      for (let a = 4 * n; a < 4 * n + 4; a++) {
        const square = u[a] * v[b] * u[a] * v[b];
        claims[j[b] * columns + i[a]] += square;
        norms[n] += square;
      }
    }
  }
  return (rest) => {
    const total = new Float32Array(claims.length);
    for (let pass = 0; pass < passes; pass++) {
      const change = new Float64Array(claims.length);
      for (let n = 0; n < rest.length; n++) {
        for (let b = 4 * n; b < 4 * n + 4; b++) {
          const [share, start] = [(rest[n] / norms[n]) * v[b] * v[b] * v[b], j[b] * columns];
          for (let a = 4 * n; a < 4 * n + 4; a++) change[start + i[a]] += share * u[a] * u[a] * u[a];
        }
      }
      for (let node = 0; node < change.length; node++) total[node] += change[node] /= claims[node] || 1;
      for (let n = 0; n < rest.length; n++) {
        for (let b = 4 * n; b < 4 * n + 4; b++) {
          let sum = 0;
          for (let a = 4 * n; a < 4 * n + 4; a++) sum += u[a] * change[j[b] * columns + i[a]];
          rest[n] -= v[b] * sum;
        }
      }
    }
    return total;
  };
}
