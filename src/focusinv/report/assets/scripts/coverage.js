// The ground that a survey covers: a lattice that is positive inside it, and the outline of that.

function gridCoverage({ x0, y0, dx, dy, columns, rows }, nodes) {
  const values = new Float32Array((columns + 2) * (rows + 2)).fill(-1);
  nodes.forEach((value, at) => {
    if (!Number.isNaN(value)) values[(Math.floor(at / columns) + 1) * (columns + 2) + (at % columns) + 1] = 1;
  });
  return { x0: x0 - dx, y0: y0 - dy, dx, dy, columns: columns + 2, rows: rows + 2, values, kernel: LINEAR };
}

/** For each node, about how far it is to the nearest seed, in nodes: two sweeps, with knight's moves. */
function distances(columns, rows, isSeed) {
  const far = new Float32Array(columns * rows).map((_, at) => (isSeed(at) ? 0 : 1e9));
  const moves = [[-1, 0], [-1, -1], [0, -1], [1, -1], [-2, -1], [2, -1], [-1, -2], [1, -2]];
  const lengths = moves.map((move) => Math.hypot(...move));
  for (let sweep = 0; sweep < 2; sweep++) {
    for (let row = 0, at = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++, at++) {
        for (let n = 0; n < 8 && far[at]; n++) {
          const i = column + moves[n][0];
          const j = row + moves[n][1];
          if (i >= 0 && i < columns && j >= 0) far[at] = Math.min(far[at], far[j * columns + i] + lengths[n]);
        }
      }
    }
    far.reverse();
  }
  return far;
}

/**
 * All that a disc cannot reach when it is rolled around the stations. The disc is sized to bridge
 * the usual gaps between them, and not a real hole. `spacing` is the finest detail that they show.
 */
function stationCoverage(east, north) {
  const [[west, eastmost], [south, northmost]] = [east, north].map(rangeOf);
  const inner = 400;
  const border = inner / 4;
  const step = (Math.max(eastmost - west, northmost - south) || 100) / inner;
  const [columns, rows] = [eastmost - west, northmost - south].map((span) => Math.ceil(span / step) + 2 * border + 1);
  const [x0, y0] = [west - border * step, south - border * step];
  const held = new Uint8Array(columns * rows);
  east.forEach((x, n) => (held[Math.round((north[n] - y0) / step) * columns + Math.round((x - x0) / step)] = 1));
  const toStation = distances(columns, rows, (at) => held[at]);
  const depthWithin = (radius) => distances(columns, rows, (at) => toStation[at] > radius).map((far) => far - radius);

  const roughly = depthWithin(border - 2);
  const between = toStation.filter((_, at) => roughly[at] > 0);
  // A quarter of the spacing of lines, or half that of scattered stations.
  const [usual] = quantiles(between, [0.5]);
  const gap = clamp(Math.max(usual, inner / east.length), 1, border / 5);
  const values = depthWithin(Math.min(7 * gap, border - 2)).map((depth) => depth + gap);
  const spacing = step * Math.max(usual, 0.6 * Math.sqrt(between.length / east.length), 0.4);
  return { x0, y0, dx: step, dy: step, columns, rows, values, kernel: LINEAR, spacing };
}

/** The loops on which the lattice is 0, as lists of places. Small holes and islands are left out. */
function outlineOf({ x0, y0, dx, dy, columns, rows, values }) {
  // An edge of the lattice is numbered twice its first node, plus 1 if it runs north.
  const next = new Map();
  for (let row = 0; row < rows - 1; row++) {
    for (let at = row * columns; at < (row + 1) * columns - 1; at++) {
      const count = (values[at] > 0) + (values[at + 1] > 0) + (values[at + columns] > 0) + (values[at + columns + 1] > 0);
      if (count % 4 === 0) continue;
      const inside = [at, at + 1, at + columns + 1, at + columns].map((corner) => values[corner] > 0);
      const edges = [2 * at, 2 * at + 3, 2 * (at + columns), 2 * at + 1];
      for (let side = 0; side < 4; side++) {
        if (!inside[side] || inside[(side + 1) % 4]) continue;
        let other = side + 1;
        while (!inside[(other + 1) % 4]) other++;
        next.set(edges[side], edges[other % 4]);
      }
    }
  }
  const crossing = (edge) => {
    const [at, north] = [edge >> 1, edge & 1];
    const share = values[at] / (values[at] - values[at + (north ? columns : 1)]);
    return [x0 + dx * ((at % columns) + share * !north), y0 + dy * (Math.floor(at / columns) + share * north)];
  };
  const loops = [];
  for (const start of next.keys()) {
    const loop = [crossing(start)];
    for (let edge = start; next.has(edge);) {
      const following = next.get(edge);
      next.delete(edge);
      loop.push(crossing((edge = following)));
    }
    loops.push(loop);
  }
  loops.sort((a, b) => b.length - a.length);
  return loops.filter((loop) => loop.length > loops[0].length / 40).slice(0, 200);
}
