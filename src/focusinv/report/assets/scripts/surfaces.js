// Iso-surfaces, by surface nets (Gibson, 1998): a vertex in each cube of cell centres that the surface cuts.

// A surface with more faces than this is made again from a thinned model.
const MAX_FACES = 40000;

/** The closed surface around the cells that are further from the background than the contrast. */
function isoSurface(model, contrast) {
  const excess = model.table.map((value) => (Number.isNaN(value) ? -1 : (value - model.background) / contrast - 1));
  for (let cells = model.codes.length; ; cells /= 2.5) {
    const steps = [1, 1, 1];
    const sizes = () => shape.map((size, axis) => Math.ceil(size / steps[axis]));
    while (sizes().reduce((product, size) => product * size) > cells) steps[sizes().indexOf(Math.max(...sizes()))]++;
    const picked = sizes().map((size, axis) => sequence(size, (i) => i * steps[axis]));
    const net = surfaceNet(picked, (cell) => excess[model.codes[cell]]);
    if (net) return { ...net, thinned: cells < model.codes.length };
  }
}

/** Where the excess passes through 0, among the cells that are picked along each axis. */
function surfaceNet(picked, excessAt) {
  // A shell of background on the mesh's boundary closes the bodies that reach it.
  const places = picked.map((indices, axis) => [edges[axis][0], ...indices.map((i) => centres[axis][i]), edges[axis].at(-1)]);
  const [layers, rows, columns] = places.map((axis) => axis.length);
  const jumps = [rows * columns, columns, 1];
  const excess = new Float32Array(layers * rows * columns).fill(-1);
  picked[0].forEach((layer, k) => picked[1].forEach((row, j) => {
    const [first, start] = [layer * strides[0] + row * strides[1], (k + 1) * jumps[0] + (j + 1) * columns + 1];
    for (let i = 0; i < columns - 2; i++) excess[start + i] = excessAt(first + picked[2][i]);
  }));

  const cutEdges = [];
  for (let axis = 0; axis < 3; axis++) {
    for (let at = 0, jump = jumps[axis]; at + jump < excess.length; at++) {
      if (excess[at] > 0 !== excess[at + jump] > 0 && cutEdges.push([at, axis]) > MAX_FACES) return null;
    }
  }
  const vertexOf = new Map();
  const [sums, faces] = [[], []];
  for (const [at, axis] of cutEdges) {
    const index = [Math.floor(at / jumps[0]), Math.floor(at / columns) % rows, at % columns];
    const point = index.map((i, each) => places[each][i]);
    point[axis] += (excess[at] / (excess[at] - excess[at + jumps[axis]])) * (places[axis][index[axis] + 1] - point[axis]);
    const [one, other] = [jumps[(axis + 1) % 3], jumps[(axis + 2) % 3]];
    const corners = [at, at - one, at - one - other, at - other].map((cube) => {
      if (!vertexOf.has(cube)) vertexOf.set(cube, sums.push([0, 0, 0, 0]) - 1);
      [...point, 1].forEach((part, i) => (sums[vertexOf.get(cube)][i] += part));
      return vertexOf.get(cube);
    });
    if (excess[at] > 0) corners.reverse();
    faces.push([corners[0], corners[1], corners[2]], [corners[0], corners[2], corners[3]]);
  }
  const [z, y, x] = sequence(3, (axis) => sums.map((sum) => sum[axis] / sum[3]));
  const [i, j, k] = sequence(3, (corner) => faces.map((face) => face[corner]));
  return { x, y, z, i, j, k };
}
