// The data along a line, above a section of each model.

const PROFILE_STEPS = 600;
const END_INPUTS = [..."AB"].map((end) => ["easting", "northing"].map((name) => byId(`end-${end}-${name}`)));

/** Through a place, from one side of the survey to the other. */
function profileThrough(x, y) {
  const [across, up] = shownSurvey().extent.map(([low, high], i) => {
    const [place, margin] = [[x, y][i], (high - low) / 10];
    return [place > low ? low : place - margin, place < high ? high : place + margin];
  });
  return across[1] - across[0] >= 0.7 * (up[1] - up[0]) ? across.map((end) => [end, y]) : up.map((end) => [x, end]);
}

function drawProfiles() {
  const { from, to } = profile;
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  byId("profile-fault").textContent = "";
  [from, to].forEach((end, n) => end.forEach((value, i) => {
    END_INPUTS[n][i].value = Number(value.toFixed(Math.max(plots.decimals, length < 500 ? 2 : 0)));
    END_INPUTS[n][i].ariaInvalid = false;
  }));
  const marks = evenly(0, length, PROFILE_STEPS + 1);
  const along = marks.slice(1).map((mark) => mark - length / PROFILE_STEPS / 2);
  const places = along.map((distance) => from.map((start, i) => start + ((to[i] - start) * distance) / length));
  const columns = places.map((place) => columnAt(...place));
  const cells = sequence(shape[0], (layer) => columns.map((column) => cellOf(layer, column)));

  // The data's labels need room too.
  const margin = marginFor([...extents[0], -1000]);
  const width = byId(`profile-${models[0].name}`).clientWidth - margin.l - margin.r;
  const [dataHeight, gap] = [models.length > 1 ? 130 : 170, 12];
  const sectionHeight = clamp((width * spans[0]) / length, 150, models.length > 1 ? 230 : 380);
  const height = dataHeight + gap + sectionHeight;
  const stretch = sectionHeight / spans[0] / (width / length);
  const names = [];
  const drawn = models.map((model) => {
    const survey = shownSurvey().field === model.field ? shownSurvey() : surveysOf(model.field)[0];
    names.push(survey.name);
    const data = (layer, line) => curve(along, places.map((place) => valueOf(survey, layer, ...place)), line, {
      yaxis: "y2", name: LAYER_NAMES[layer], showlegend: true, hoverinfo: "name+x+y",
    });
    return draw(`profile-${model.name}`, [
      data("observed", { color: INK, width: 2.2 }),
      data("predicted", { color: "#f0612b", width: 1.4 }),
      ...cutTraces(model, cells, marks, edges[0]),
      curve(along, columns.map((column) => ground[column]), { color: INK, width: 1 }, { showlegend: false }),
      ...knownOnSection(model, from, to, 0).traces.map((trace) => ({ ...trace, showlegend: false })),
    ], {
      height: height + margin.t + margin.b, margin, uirevision: String([from, to, survey.name]), showlegend: true,
      legend: LEGEND, key: model.key, shapes: surveyEdges(model, places, along),
      xaxis: distanceAxis("Distance from A (m)", [0, length], width),
      yaxis: axis(AXIS_TITLES[0], { range: [...extents[0]], domain: [0, sectionHeight / height], tickformat: ".9~r", nticks: 6 }),
      yaxis2: axis(survey.unit, { domain: [1 - dataHeight / height, 1], showgrid: true, nticks: 5 }),
    });
  });
  byId("profile-note").textContent = (surveys.length > 1 ? `They are those of ${names.join(" and ")}. ` : "")
    + (Math.abs(stretch - 1) > 0.05 ? `The vertical scale is ${rounded(stretch, 2)} times the horizontal.` : "");
  return Promise.all(drawn);
}

/** Why there is no profile between these ends, if there is none. */
function profileFault(from, to) {
  if (![...from, ...to].every(Number.isFinite)) return "Give both ends an easting and a northing.";
  if (String(from) === String(to)) return "A and B are the same place.";
  const isNear = ([x, y]) => [[x, extents[2]], [y, extents[1]]].every(([at, range]) =>
    Math.abs(at - clamp(at, ...range)) <= 2 * Math.max(spans[1], spans[2]));
  const crosses = evenly(0, 1, PROFILE_STEPS).some((share) => columnAt(...from.map((at, i) => at + share * (to[i] - at))) >= 0);
  if (isNear(from) && isNear(to) && crosses) return "";
  const [eastings, northings] = [extents[2], extents[1]].map((range) => range.map(metres).join(" to "));
  return `That line is off the model, which spans eastings ${eastings} and northings ${northings}. Give the ends in metres, not degrees.`;
}

function connectProfile() {
  onInput("#profiles input", ({ target }) => {
    const ends = END_INPUTS.map((inputs) => inputs.map((input) => input.valueAsNumber));
    const fault = profileFault(...ends);
    if (!fault) return setProfile(...ends);
    target.ariaInvalid = true;
    byId("profile-fault").textContent = `${fault} The last profile is still shown.`;
  }, "change");
}
