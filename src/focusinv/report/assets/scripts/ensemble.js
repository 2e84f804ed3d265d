// What an ensemble says: chances, the widths of ranges, a few members, and the spread with depth.

const { ensemble } = plots;
const CHANCE_SCALE = { values: evenly(0, 100, 256), colours: SHARES.map(PURPLES), hasRoundTicks: true };

/** From a cell of the page's mesh to its value on another, whose blocks have these edges. */
function lookup(packed, blockEdges, factor = 1) {
  const { codes, table } = decoded(packed);
  const [layers, rows, columns] = blockEdges.map((own, axis) =>
    centres[axis].map((centre) => own.slice(1, -1).filter((edge) => (axis ? edge <= centre : edge >= centre)).length));
  const [north, east] = [1, 2].map((axis) => blockEdges[axis].length - 1);
  return (cell) => (cell < 0 ? NaN : factor * table[codes[
    (layers[Math.floor(cell / strides[0])] * north + rows[Math.floor(cell / shape[2]) % shape[1]]) * east + columns[cell % shape[2]]]]);
}

/** What the card of chances can show, in the order of its list. Each is cut as a model is. */
const statistics = !ensemble ? [] : (() => {
  const like = (model, valueAt, scale, unit, more) => ({ field: model?.field, bodies: model?.bodies ?? [], valueAt, key: { scale, unit }, ...more });
  const rocks = ["host", ...[...document.querySelectorAll("#rocks tbody th")].map(wordsOf)];
  return [
    ...ensemble.chances.map(({ cells, columns, of }) =>
      like(models.find(({ name }) => name === of), lookup(cells, ensemble.fine, 100), CHANCE_SCALE, "%", {
        atAnyDepth: lookup(columns, [[0, 0], ...ensemble.fine.slice(1)], 100),
      })),
    ...(ensemble.rock ? [like(null, lookup(ensemble.rock, ensemble.fine), namedScale(rocks), "")] : []),
    ...ensemble.widths.map((packed, n) => {
      const { codes, table } = decoded(packed);
      const greatest = rangeOf(codesAmong(codes).map((code) => table[code]))[1];
      const scale = { values: evenly(...tidyRange(0, greatest), 256), colours: SHARES.map(GREENS), hasRoundTicks: true };
      return like(models[n], lookup(packed, ensemble.coarse), scale, models[n].unit);
    }),
  ];
})();

function drawStatistic() {
  const [list, anyDepth] = [byId("statistic"), byId("any-depth")];
  const shown = statistics[list.selectedIndex];
  anyDepth.disabled = !shown.atAnyDepth;
  anyDepth.checked &&= !anyDepth.disabled;
  Object.assign(byId("statistic-slice"), { max: cuts[0].max, value: cuts[0].value, disabled: anyDepth.checked });
  for (const name of document.querySelectorAll(".statistic")) name.textContent = list.selectedOptions[0].text;
  byId("statistic-depth").value = anyDepth.checked ? "at any depth" : sliceWords();
  return Promise.all([
    anyDepth.checked ? drawSlice("statistic-0", { ...shown, valueAt: shown.atAnyDepth }, everyColumn((column) => column))
      : drawSlice("statistic-0", shown, cellsOfCut(0)),
    ...[1, 2].map((normal) => drawSection(`statistic-${normal}`, shown, normal)),
  ]);
}

const members = ensemble?.members.map((member) => member.map((packed) => lookup(packed, ensemble.coarse)));

/** Each member's slice, over its west–east section, in the model's colours. */
function drawMembers() {
  const plan = pixelsOf([extents[2], extents[1]], 300);
  const rows = Math.max(1, Math.round((plan.xs.length * exaggeration * spans[0]) / spans[2]));
  const [slice, northing] = [cellsOfCut(0).flat(), crosshair()[1]];
  const pictures = [
    columnsOf(plan).map((column) => slice[column]),
    sequence(rows, (row) => indexAt(0, extents[0][0] + ((row + 0.5) * spans[0]) / rows))
      .flatMap((layer) => plan.xs.map((x) => cellOf(layer, columnAt(x, northing)))),
  ];
  models.forEach((model, n) => {
    const holder = byId(`members-${model.name}`);
    [...holder.children].forEach((figure, member) => {
      const [above] = [...figure.querySelectorAll("canvas")].map((canvas, view) =>
        paint(canvas, Float32Array.from(pictures[view], members[member][n]), plan.xs.length, model.key.scale));
      above.fillRect(0, plan.toCanvas(0, northing)[1], plan.xs.length, 0.7);
    });
    fillBar(holder.nextElementSibling, model.key.scale, model.unit);
  });
}

function drawSpreads() {
  return Promise.all(models.map((model, n) => {
    const line = (name, x, style) => curve(x ?? [], ensemble.layers, style, { name, showlegend: Boolean(x), hoverinfo: "name+x+y" });
    const { prior, posterior } = ensemble.spread[n];
    return draw(`spread-${model.name}`, [
      line("Prior", prior, { color: GREY, width: 2.5, dash: "dash" }), line("Posterior", posterior, { color: BLUE, width: 2.5 }),
    ], {
      height: 300, showlegend: true, legend: LEGEND, margin: { ...marginFor(extents[0]), r: 20 },
      xaxis: axis(`Standard deviation (${model.unit})`, { rangemode: "tozero", nticks: 4, tickangle: 0, showgrid: true }),
      yaxis: axis(AXIS_TITLES[0], { range: [...extents[0]], tickformat: ".9~r", nticks: 6 }),
    });
  }));
}

function connectEnsemble() {
  onInput("#statistic, #any-depth", () => redraw(drawStatistic));
  onInput("#statistic-slice", ({ target }) => {
    cuts[0].value = target.value;
    redraw(...cutDrawings);
  });
  connectPlan(byId("statistic-0"));
}

if (ensemble) cutDrawings.push(drawStatistic, drawMembers);
