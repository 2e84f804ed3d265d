// A basin's floor: its maps, two sections that cross, and the wells.

const SECTION_STEPS = 300;
const MOST_NAMED_WELLS = 20;
const DEEP = ramp(["#fdf6dc", "#c7e9b4", "#6cc4be", "#2593c0", "#24479d", "#0b1a4f"]);
const WIDE = ramp(["#fbf7f0", "#fbcf9b", "#f08a53", "#c43c32", "#670a24"]);

const floor = Object.fromEntries(Object.entries(plots.maps).map(([name, packed]) => [name, numbers(packed)]));
floor.range = floor.depth_p90.map((high, i) => high - floor.depth_p10[i]);
const centres = [plots.easting, plots.northing];
const bounds = centres.map((own) => [own[0], own.at(-1)]);
const corridor = rounded(Math.max(...bounds.map(([low, high]) => high - low)) / 20, 1);
const wells = plots.wells.map((well, n) => ({ ...well, name: document.querySelectorAll("#wells tbody th")[n].textContent }));

/** Between the middles of the columns, and NaN beyond them. */
function floorAt(name, place) {
  const [x, y] = bounds.map(([low, high], i) => ((place[i] - low) / (high - low)) * (centres[i].length - 1));
  const [columns, rows] = centres.map((own) => own.length);
  if (Math.min(x, y, columns - 1 - x, rows - 1 - y) < -1e-6) return NaN;
  const [column, row] = [clamp(Math.floor(x), 0, columns - 2), clamp(Math.floor(y), 0, rows - 2)];
  const along = (at) => floor[name][at] + (x - column) * (floor[name][at + 1] - floor[name][at]);
  return (row + 1 - y) * along(row * columns + column) + (y - row) * along((row + 1) * columns + column);
}

/** The ends of the line through a place that runs this way, on the sides of the map. */
function sideToSide(place, way) {
  // They are kept on the map of the data too, which is smaller.
  const sides = bounds.map((own, i) => own.map((end) => clamp(end, ...surveys[0].extent[i])));
  const middle = place.map((at, i) => clamp(at, ...sides[i].map((end, n) => end + (sides[i][1 - n] - end) / 200)));
  const limits = [0, 1].filter((i) => way[i]).map((i) => sides[i].map((end) => (end - middle[i]) / way[i]).sort((a, b) => a - b));
  const ends = [Math.max(...limits.map(([low]) => low)), Math.min(...limits.map(([, high]) => high))];
  return ends.map((end) => middle.map((at, i) => at + end * way[i]));
}

/** The section at right angles to the profile, through its deepest place. */
function crossing() {
  const { from, to } = profile;
  const places = evenly(0, 1, SECTION_STEPS).map((share) => from.map((at, i) => at + share * (to[i] - at)));
  const depths = places.map((place) => floorAt("depth", place) || 0);
  return sideToSide(places[depths.indexOf(Math.max(...depths))], [from[1] - to[1], to[0] - from[0]]);
}

function drawFloorMap(id, colours) {
  const columns = centres[0].length;
  const top = id === "range" ? quantiles(floor.range, [0.998])[0] : rangeOf(floor.depth)[1];
  const least = id === "range" ? 0 : rangeOf(floor.depth)[0];
  const scale = { values: evenly(least, top > least ? top : least + 1, 256), colours: SHARES.map(colours), hasRoundTicks: true };
  const [marks, across] = [profileMarks(), crossing()];
  const inwards = (end) => end.map((at, i) => at + 0.06 * ((across[0][i] + across[1][i]) / 2 - at));
  return drawPlan(id, [
    {
      type: "heatmap", x: centres[0], y: centres[1], zsmooth: "best", showscale: false, ...forPlotly(scale),
      z: centres[1].map((_, row) => Array.from(floor[id].subarray(row * columns, (row + 1) * columns))),
      hovertemplate: `${hoverPlace("xy")}: %{z:,.4~r} m<extra></extra>`,
    },
    curve(...joined(surveys[0].outline), { color: GREY, width: 0.8 }),
    ...marks.traces,
    curve(...joined([across]), dotted),
    {
      type: "scatter", mode: "markers", x: wells.map((well) => well.easting), y: wells.map((well) => well.northing),
      text: wells.map((well) => `${asText(well.name)}: ${well.reached ? "" : "over "}${metres(well.depth)}`), hoverinfo: "text",
      marker: {
        size: wells.length > 100 ? 4 : 8, color: wells.map((well) => (well.reached ? INK : "#fff")),
        line: { width: 1, color: wells.map((well) => (well.reached ? "#fff" : INK)) },
      },
    },
  ], {
    ranges: bounds, heights: [220, 620], key: { scale, unit: "m" },
    annotations: [...marks.labels, ...across.map((end, n) => label(...inwards(end), `<b>${"CD"[n]}</b>`))],
    named: id === "depth" && wells.length <= MOST_NAMED_WELLS
      ? wells.map((well) => ({ x: well.easting, y: well.northing, text: well.name })) : [],
  });
}

const drawDepthMap = () => drawFloorMap("depth", DEEP);
const drawRangeMap = () => drawFloorMap("range", WIDE);

function drawSection(id, [from, to], start) {
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]) || 1;
  const way = from.map((at, i) => (to[i] - at) / length);
  const placeOf = (distance) => from.map((at, i) => at + distance * way[i]);
  const along = evenly(0, length, SECTION_STEPS).filter((distance) => floorAt("depth", placeOf(distance)) >= 0);
  const ground = along.map((distance) => floorAt("ground", placeOf(distance)));
  const below = (name) => along.map((distance, n) => ground[n] - floorAt(name, placeOf(distance)));
  const near = wells.map((well) => {
    const [east, north] = [well.easting - from[0], well.northing - from[1]];
    const top = floorAt("ground", [clamp(well.easting, ...bounds[0]), clamp(well.northing, ...bounds[1])]);
    return { ...well, top, at: east * way[0] + north * way[1], off: Math.abs(east * way[1] - north * way[0]) };
  }).filter((well) => well.off <= corridor && well.at >= 0 && well.at <= length);

  const [low, high] = rangeOf([...ground, ...below("depth_p90"), ...near.map((well) => well.top - well.depth)]);
  const spare = (high - low) / 12 || 1;
  const margin = { ...MARGIN, l: 66 };
  const width = byId(id).clientWidth - margin.l - margin.r;
  const height = clamp(width / 4, 150, 260);
  const stretch = height / (high - low + 2 * spare) / (width / length);
  byId(id).parentElement.querySelector("span").textContent = along.length
    ? `The vertical scale is ${rounded(stretch, 2)} times the horizontal.` : "That line is off the map.";
  const none = { width: 0 };
  return draw(id, [
    curve(along, ground, { color: INK, width: 1 }),
    curve(along, below("depth"), none, { fill: "tonexty", fillcolor: "#fbf0c8" }),
    curve(along, below("depth_p10"), none),
    curve(along, below("depth_p90"), none, { fill: "tonexty", fillcolor: "rgba(33, 102, 172, 0.3)" }),
    curve(along, below("depth"), { color: BLUE, width: 2 }, {
      hoverinfo: "text",
      text: along.map((distance) => {
        const [depth, least, most] = ["depth", "depth_p10", "depth_p90"].map((name) => metres(floorAt(name, placeOf(distance))));
        return `${depth} deep (${least} to ${most})`;
      }),
    }),
    curve(...joined(near.map((well) => [[well.at, well.top], [well.at, well.top - well.depth]])), { color: INK, width: 1.5 }),
    {
      type: "scatter", mode: "markers", x: near.map((well) => well.at), y: near.map((well) => well.top - well.depth),
      marker: { size: 8, color: near.map((well) => (well.reached ? INK : "#fff")), line: { width: 1, color: INK } },
      text: near.map((well) => `${asText(well.name)}, ${metres(well.off)} off the section`), hoverinfo: "text",
    },
  ], {
    height: height + margin.t + margin.b, margin, uirevision: String([from, to]),
    xaxis: distanceAxis(`Distance from ${start} (m)`, [0, length], width),
    yaxis: axis(AXIS_TITLES[0], { range: [low - spare, high + spare], tickformat: ".9~r", nticks: 6 }),
  });
}

const drawSections = () => Promise.all([
  drawSection("section-along", [profile.from, profile.to], "A"), drawSection("section-across", crossing(), "C"),
]);

function drawMisses() {
  const known = wells.filter((well) => well.reached);
  return draw("misses", [{
    type: "scatter", mode: "markers", x: known.map((well) => well.depth), y: known.map((well) => well.miss),
    error_y: { array: known.map((well) => 1.28 * well.miss_sigma), color: GREY, thickness: 1, width: 0 },
    marker: { color: BLUE, size: known.length > 100 ? 4 : 8 }, text: known.map((well) => asText(well.name)), hoverinfo: "text",
  }], { height: 250, shapes: [level(0)], xaxis: axis("Depth in the well (m)", { tickformat: ".9~r" }), yaxis: axis("Miss (m)") });
}

/** From side to side of the map. It takes in the nearest well, unless that is at the place itself. */
function sectionThrough(place) {
  const distance = (well) => Math.hypot(well.easting - place[0], well.northing - place[1]);
  const [nearest] = wells.filter((well) => distance(well) > corridor).sort((a, b) => distance(a) - distance(b));
  const way = nearest ? [nearest.easting - place[0], nearest.northing - place[1]] : [1, 0];
  return sideToSide(place, way.map((part) => part * (way[0] < 0 ? -1 : 1)));
}

function connectFloor() {
  connectMaps();
  const move = (place) => setProfile(...sideToSide(place, profile.to.map((at, i) => at - profile.from[i])));
  for (const id of ["depth", "range"]) onGesture(byId(id), { line: setProfile, click: move });
}

if (wells.length) byId("corridor").textContent = metres(corridor);
byId("stations").checked = surveys[0].few;
[profile.from, profile.to] = sectionThrough([plots.deepest.easting, plots.deepest.northing]);
profile.drawings = [drawDepthMap, drawRangeMap, drawSections, drawMap];
drawPage([...profile.drawings, ...(byId("misses") ? [drawMisses] : []), drawSmallMaps, drawConvergence, drawHistogram], connectFloor);
