// What the reader has chosen, where no control holds it; and the redrawing of what that changes.

const profile = { from: null, to: null };
const shownSurvey = () => surveys[byId("survey").value];

const waiting = new Set();
let isDrawing = false;

/** Call each function soon, once, however often it is asked for meanwhile. */
async function redraw(...drawings) {
  for (const drawing of drawings) waiting.add(drawing);
  if (isDrawing) return;
  isDrawing = true;
  delete document.body.dataset.drawn;
  for (const drawing of waiting) {
    // The browser gets a turn between pictures, and one that fails does not stop the others.
    await new Promise((resume) => setTimeout(resume));
    waiting.delete(drawing);
    await Promise.resolve().then(drawing).catch(reportError);
  }
  isDrawing = false;
  document.body.dataset.drawn = "all";
}

function setProfile(from, to) {
  Object.assign(profile, { from, to });
  redraw(drawProfiles, drawMap, drawCuts);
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
