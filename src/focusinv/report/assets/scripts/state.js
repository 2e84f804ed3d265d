// What the reader has chosen, where no control holds it.

// The page lists the `drawings` that show the profile, or that depend on the survey that is shown.
const profile = { from: null, to: null, drawings: [] };
const shownSurvey = () => surveys[byId("survey").value];

function setProfile(from, to) {
  Object.assign(profile, { from, to });
  redraw(...profile.drawings);
}

/** The profile's line and the names of its ends, for a map. */
function profileMarks() {
  const { from, to } = profile;
  const ends = [[from[0], to[0]], [from[1], to[1]]];
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  const inwards = (sign) => ({ xshift: (sign * 9 * (to[0] - from[0])) / length, yshift: (sign * 9 * (to[1] - from[1])) / length });
  return {
    traces: [curve(...ends, { color: "#fff", width: 3.5 }, { opacity: 0.6 }), curve(...ends, { color: INK, width: 1.3 })],
    labels: [label(...from, "<b>A</b>", inwards(1)), label(...to, "<b>B</b>", inwards(-1))],
  };
}
