// The plans on the first screen: the chance of the rock that is sought, or else the model's strongest values.

function strongestUnder(model) {
  const cells = Int32Array.from({ length: strides[0] }, (_, column) => column);
  const sizes = model.table.map((value) => Math.abs(value - model.background) || 0);
  for (let cell = 0; cell < model.codes.length; cell++) {
    if (sizes[model.codes[cell]] >= sizes[model.codes[cells[cell % strides[0]]]]) cells[cell % strides[0]] = cell;
  }
  const key = { scale: divergingScale(usualRange(model), model.background), unit: model.unit };
  return { ...model, key, valueAt: (column) => model.valueAt(cells[column]) };
}

function drawOverviews() {
  return Promise.all([...document.querySelectorAll("#findings .plot")].map(({ id, dataset }, n, all) => {
    const chance = statistics[dataset.number];
    const shown = chance ? { ...chance, valueAt: chance.atAnyDepth } : strongestUnder(models[dataset.number]);
    return drawToScale(id, [
      ...cutTraces(shown, everyColumn((column) => column), evenEdges(2), evenEdges(1)).slice(0, 1),
      curve(...joined(outlinesOf(shown.field)), OUTLINE),
    ], {
      axes: [2, 1], ranges: [extents[2], extents[1]], heights: [180, all.length > 1 ? 250 : 400], key: shown.key, named: bodyPlaces(shown),
    });
  }));
}
