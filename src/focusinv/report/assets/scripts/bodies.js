// The table of bodies, the stereonet of their directions, and one property against the other.

/** Cut through a body, with no zoom, and in colours that show it however weak it is. */
function goTo(model, { easting, northing, upward, contrast }) {
  const centre = model.valueAt(cellOf(nearestIndex(0, upward), columnAt(easting, northing))) - model.background;
  const peak = Math.max(Math.abs(contrast), Math.abs(centre) || 0);
  byId(`follow-${model.name}`).checked = false;
  setRange(model, usualRange({ ...model, strong: Math.min(model.strong, 1.5 * peak) }));
  zoomRevision++;
  cutThrough(easting, northing, upward);
  setProfile(...profileThrough(easting, northing));
}

function connectBodies() {
  for (const model of models) {
    model.bodies.forEach((body, n) => {
      const row = byId(`bodies-${model.name}`).tBodies[0].rows[n];
      if (!surveysOf(model.field).some((survey) => isCovered(survey, body.easting, body.northing))) {
        row.cells[0].prepend("* ");
        byId("outside-note").hidden = false;
        if (n === 0) byId(`outside-${model.name}`).hidden = false;
      }
      row.addEventListener("click", () => {
        document.querySelector(".chosen")?.classList.remove("chosen");
        row.classList.add("chosen");
        goTo(model, body);
        byId("slices").scrollIntoView();
      });
    });
  }
}

function drawStereonet() {
  // Lambert's projection, with the horizontal on a circle of radius 1.
  const radius = (dip) => Math.SQRT2 * Math.sin(((90 - Math.abs(dip)) * Math.PI) / 360);
  const marks = (items, symbol, color, size) => ({
    type: "scatterpolar", mode: "markers", cliponaxis: false,
    r: items.map((item) => radius(item.inclination)), theta: items.map((item) => item.declination),
    hoverinfo: "text",
    hovertext: items.map((item) => `inclination ${item.inclination.toFixed(0)}°, declination ${item.declination.toFixed(0)}°`),
    // An open mark is the larger, so that a filled one at the same place does not hide it.
    marker: {
      color, opacity: 1, line: { color, width: 1.5 }, size: items.map((item) => size + 6 * (item.inclination < 0)),
      symbol: items.map((item) => symbol + (item.inclination < 0 ? "-open" : "")),
    },
  });
  const [inclination, declination] = plots.field;
  const field = inclination === null ? [] : [{ inclination, declination, name: "" }];
  const lines = { gridcolor: "#dde2e9", linecolor: GREY, ticks: "" };
  const { bodies } = models.at(-1);
  // The net is a square in the middle of the plot, so that labels can be placed in pixels.
  const width = byId("stereonet").clientWidth;
  const side = Math.min(340, width - 60);
  const named = [...bodies, ...field].map(({ inclination: dip, declination: azimuth, name }) => {
    const [x, y] = [Math.sin, Math.cos].map((part) => 0.5 + (radius(dip) * part((azimuth * Math.PI) / 180)) / 2);
    return { x, y, text: name && `${name} ${dip < 0 ? "↑" : "↓"}`, xref: "paper", yref: "paper", xanchor: "center", yanchor: "middle", standoff: 5 };
  });
  return draw("stereonet", [marks(field, "star", BLUE, 16), marks(bodies, "circle", RED, 7)], {
    height: side + 80, margin: { l: (width - side) / 2, r: (width - side) / 2, t: 50, b: 30 }, dragmode: false,
    annotations: labelsApart(named, ({ x, y }) => [x * side, y * side], [side, side]),
    polar: {
      angularaxis: { ...lines, rotation: 90, direction: "clockwise", tickvals: [0, 90, 180, 270], ticktext: [..."NESW"] },
      radialaxis: { ...lines, range: [0, 1], tickvals: [60, 30].map(radius), showticklabels: false, showline: false },
    },
  });
}

function drawCrossplot() {
  const bins = 64;
  const counts = sequence(bins, () => Array(bins).fill(0));
  const ranges = models.map(({ background, strong, least, greatest }) =>
    tidyRange(Math.max(least, background - 3 * strong), Math.min(greatest, background + 3 * strong)));
  const [across, up] = models.map(({ codes, table, values: { zero } }, n) => (cell) => {
    const code = codes[cell];
    // A code stands for a span of values. Spreading its cells over that span keeps stripes away.
    const spread = code === zero ? 0 : ((cell * [0.7548777, 0.5698403][n]) % 1) - 0.5;
    const value = table[code] + spread * (code ? table[code] - table[code - 1] : 0);
    return clamp(Math.floor((bins * (value - ranges[n][0])) / (ranges[n][1] - ranges[n][0])), 0, bins - 1);
  });
  for (let cell = 0; cell < models[0].codes.length; cell++) {
    const [i, j] = [across(cell), up(cell)];
    if (i + j >= 0) counts[j][i]++;
  }
  const [x, y] = ranges.map((range) => evenly(...range, bins + 1));
  const [xaxis, yaxis] = models.map((model) => axis(`${model.label} (${model.unit})`, { nticks: 5, tickangle: 0, zeroline: true, zerolinecolor: "#dde2e9" }));
  const powers = evenly(0, Math.log10(Math.max(10, ...counts.flat())), 256);
  const colours = SHARES.map(BLUES);
  return draw("crossplot", [{
    type: "heatmap", x, y, z: counts.map((row) => row.map((count) => (count ? Math.log10(count) : null))), text: counts,
    ...forPlotly({ values: powers, colours }), showscale: false,
    hoverongaps: false, hovertemplate: "%{x:.2~g}, %{y:.2~g}: %{text} cells<extra></extra>",
  }], { height: 360, xaxis, yaxis, margin: { ...MARGIN, l: 70, r: 16 },
    key: { scale: { values: powers.map((power) => Math.round(10 ** power)), colours }, unit: "cells" } });
}
