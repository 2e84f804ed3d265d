// The first drawing, and the controls.

const PLOTS = [
  drawOverviews, ...cutDrawings, drawDepths, ...(ensemble ? [drawSpreads] : []), ...(byId("logs") ? [drawLogs] : []),
  drawMap, drawProfiles, drawSmallMaps, drawConvergence, drawHistogram,
  ...(byId("stereonet") ? [drawStereonet] : []), ...(byId("crossplot") ? [drawCrossplot] : []), drawViews,
];

function connect() {
  connectMaps();
  connectProfile();
  connectSlices();
  connectBodies();
  connectLogs();
  if (ensemble) connectEnsemble();
  onInput("#known", () => redraw(...cutDrawings, drawProfiles, drawViews));
  onInput("#level, #ground", () => redraw(drawViews));
  addEventListener("beforeprint", copyViews);
}

function start() {
  for (const note of document.querySelectorAll(".exaggeration")) {
    note.textContent = exaggeration > 1 ? `The vertical scale is stretched ${exaggeration} times.` : "";
  }
  keyKnown();
  for (const model of models) setRange(model, usualRange(model));
  byId("stations").checked = surveys[0].few;
  // The page opens with every cut through the strongest body.
  const [easting, northing, upward] = [...surveys[0].extent, extents[0]].map(([low, high]) => (low + high) / 2);
  const body = plots.bodies[0] ?? { easting, northing, upward };
  cutThrough(body.easting, body.northing, body.upward);
  [profile.from, profile.to] = profileThrough(body.easting, body.northing);
  profile.drawings = [drawProfiles, drawMap, ...cutDrawings];
  drawPage(PLOTS, connect);
}

start();
