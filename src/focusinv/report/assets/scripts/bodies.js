// The table of bodies, the stereonet of their directions, and one property against the other.

function goTo({ easting, northing, upward }) {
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
      }
      row.addEventListener("click", () => {
        document.querySelector(".chosen")?.classList.remove("chosen");
        row.classList.add("chosen");
        goTo(body);
        byId("slices").scrollIntoView();
      });
    });
  }
}

function drawStereonet() {
  // Lambert's projection, with the horizontal on a circle of radius 1.
  const radius = (dip) => Math.SQRT2 * Math.sin(((90 - Math.abs(dip)) * Math.PI) / 360);
  const marks = (items, symbol, color, size) => ({
    type: "scatterpolar", mode: "markers+text", textposition: "top right", cliponaxis: false,
    r: items.map((item) => radius(item.inclination)), theta: items.map((item) => item.declination),
    text: items.map((item) => item.name), hoverinfo: "text",
    hovertext: items.map((item) => `inclination ${item.inclination.toFixed(0)}°, declination ${item.declination.toFixed(0)}°`),
    marker: { color, size, line: { color, width: 1.5 }, symbol: items.map((item) => symbol + (item.inclination < 0 ? "-open" : "")) },
  });
  const [inclination, declination] = plots.field;
  const field = inclination === null ? [] : [{ inclination, declination, name: "" }];
  const lines = { gridcolor: "#dde2e9", linecolor: GREY, ticks: "" };
  return draw("stereonet", [marks(field, "star", BLUE, 20), marks(models.at(-1).bodies, "circle", RED, 9)], {
    height: 400, margin: { l: 30, r: 30, t: 30, b: 30 }, dragmode: false,
    polar: {
      angularaxis: { ...lines, rotation: 90, direction: "clockwise", dtick: 30, labelalias: { "0°": "N", "90°": "E", "180°": "S", "270°": "W" } },
      radialaxis: {
        ...lines, range: [0, 1], tickvals: [60, 30].map(radius), ticktext: ["60°", "30°"], showline: false, tickfont: { color: GREY },
      },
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
  const [xaxis, yaxis] = models.map((model) => axis(`${model.label} (${model.unit})`, { zeroline: true, zerolinecolor: "#dde2e9" }));
  return draw("crossplot", [{
    type: "heatmap", x, y, z: counts.map((row) => row.map((count) => (count ? Math.log10(count) : null))), text: counts,
    zmin: 0, zmax: Math.log10(Math.max(10, ...counts.flat())), colorscale: [[0, "#bcdaea"], [0.4, "#2b73b3"], [1, "#06122b"]],
    hoverongaps: false, hovertemplate: "%{x:.2~g}, %{y:.2~g}: %{text} cells<extra></extra>",
    colorbar: colourBar("Cells", { tickvals: sequence(7, (n) => n), ticktext: sequence(7, (n) => written(10 ** n)) }),
  }], { height: 400, xaxis, yaxis, margin: { ...MARGIN, l: 70, r: 90 } });
}
