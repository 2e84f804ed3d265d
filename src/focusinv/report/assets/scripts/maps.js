// The large map of the data, and the small ones of every survey.

const LAYER_NAMES = { observed: "Observed", predicted: "Predicted", residual: "Residual", regional: "Regional" };
const pixelRatio = () => clamp(devicePixelRatio, 1.3, 2);

function mapCaption(survey, layer) {
  const shaded = byId("shading").checked && ["observed", "predicted"].includes(layer);
  const size = survey.averagedOver;
  return [
    `${surveys.length > 1 ? `${survey.name}: ` : ""}${LAYER_NAMES[layer]} ${survey.block.dataset.what}`,
    layer === "residual" ? ", over σ" : `, in ${chosen("colours")} colours`,
    shaded ? ", lit from the north-east." : ".",
    size ? ` The data are averaged over ${metres(size)} to fit this page, and the residual is the largest there.` : "",
    survey.grid || layer === "residual" ? "" : " The map is interpolated between the stations.",
  ].join("");
}

// The picture is painted for the window that is shown, so that zooming in brings out the detail.
let mapPicture = { key: null, images: [] };

async function drawMap() {
  const survey = shownSurvey();
  document.querySelector("[name=layer][value=regional]").disabled = !survey.values.regional;
  if (!survey.values[chosen("layer")]) choose("layer", "observed");
  const layer = chosen("layer");
  byId("map-caption").textContent = mapCaption(survey, layer);
  const marks = profileMarks();
  const plot = await drawPlan("map", [curve(...joined(survey.outline), { color: INK, width: 0.8 }), ...marks.traces], {
    ranges: survey.extent, heights: [240, clamp(innerHeight - 60, 960, 1140)], annotations: marks.labels, images: mapPicture.images,
    uirevision: String(survey.extent), hovermode: false,
  });

  const shown = [plot.layout.xaxis.range, plot.layout.yaxis.range];
  const area = plotArea(plot);
  const dots = byId("stations").checked;
  const key = String([byId("survey").value, layer, chosen("colours"), byId("shading").checked, dots, shown, area.width]);
  if (key === mapPicture.key) return;
  const canvas = document.createElement("canvas");
  const pixels = pixelsOf(shown, Math.max(area.width, area.height) * pixelRatio());
  const scale = paintLayer(canvas, survey, layer, pixels, { dots, dotSize: (survey.few ? 2.6 : 1) * pixelRatio() });
  showKey(plot, { scale, unit: unitOf(survey, layer) });
  const [[west, east], [south, north]] = shown;
  const place = { xref: "x", yref: "y", x: west, y: north, sizex: east - west, sizey: north - south };
  mapPicture = { key, images: [{ source: canvas.toDataURL(), sizing: "stretch", layer: "below", ...place }] };
  await Plotly.relayout(plot, { images: mapPicture.images });
}

const smallMaps = (survey) => [...survey.block.querySelectorAll("figure")];

function drawSmallMaps() {
  for (const survey of surveys) {
    const pixels = pixelsOf(survey.extent, 420);
    for (const figure of smallMaps(survey)) {
      const { layer } = figure.dataset;
      const bar = figure.querySelector(".bar");
      if (survey.values[layer]) {
        const scale = paintLayer(figure.querySelector("canvas"), survey, layer, pixels, { dots: false });
        fillBar(bar, scale, unitOf(survey, layer));
        continue;
      }
      const { regionalLevel: value, unit } = survey;
      figure.querySelector("button")?.remove();
      bar.textContent = value === null ? "It was not kept." : value === 0 ? "None was taken off."
        : `A level of ${written(value, { maximumSignificantDigits: 6 })} ${unit}`;
    }
  }
}

function showReadout(place) {
  const [survey, map] = [shownSurvey(), byId("map")];
  const [west, east] = map.layout.xaxis.range;
  const n = isCovered(survey, ...place) ? stationNear(survey, place, (east - west) / plotArea(map).width) : -1;
  byId("readout").textContent = n < 0 ? place.map(metres).join(", ") : [
    `Datum at ${metres(survey.east[n])}, ${metres(survey.north[n])}`,
    ...Object.entries(survey.values).map(([layer, values]) => `${layer} ${written(values[n], layer === "residual"
      ? { maximumFractionDigits: 1, signDisplay: "exceptZero" } : { maximumSignificantDigits: 4 })} ${unitOf(survey, layer)}`),
  ].join(" · ");
}

function connectMaps() {
  const map = byId("map");
  onGesture(map, { line: setProfile, click: showReadout });
  map.addEventListener("mousemove", (event) => event.target.matches(".nsewdrag") && showReadout(placeAt(map, event)));
  map.on("plotly_relayout", (change) => Object.keys(change).some((key) => key.includes("axis")) && redraw(drawMap));
  onInput("[name=layer], #stations", () => redraw(drawMap));
  onInput("[name=colours], #shading", () => redraw(drawMap, drawSmallMaps));
  onInput("#survey", () => redraw(...profile.drawings, drawHistogram));
  surveys.forEach((survey, number) => smallMaps(survey).forEach((figure) =>
    figure.querySelector("button")?.addEventListener("click", () => {
      byId("survey").value = number;
      choose("layer", figure.dataset.layer);
      byId("data").scrollIntoView();
      redraw(...profile.drawings, drawHistogram);
    })));
}
