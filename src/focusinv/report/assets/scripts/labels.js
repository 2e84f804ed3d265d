// Labels in a plot.

function label(x, y, text, more) {
  return { x, y, text, showarrow: false, bgcolor: "rgba(255,255,255,0.8)", borderpad: 1, ...more };
}

// Where a label may go, in pixels from its place: the nearest first, from the upper right round.
const LABEL_OFFSETS = [24, 38, 54, 72].flatMap((reach) =>
  sequence(12, (n) => [Math.cos, Math.sin].map((part) => reach * part(((n + 1.5) * Math.PI) / 6))));

/**
 * A label for each place, tied to it by a line, and clear of the other places and labels where there is
 * room. Where there is none, one that `isOptional` is left out.
 * `toPixels` gives a place's distances from the lower left corner of a plot of this `size`.
 */
function labelsApart(places, toPixels, size) {
  const taken = places.map((place) => ({ centre: toPixels(place), half: [6, 6] }));
  return places.flatMap(({ x, y, text, isOptional, ...more }, n) => {
    if (!text) return [];
    const half = [3.5 * text.length + 3, 9];
    const boxAt = (offset) => ({ centre: offset.map((part, i) => taken[n].centre[i] + part + Math.sign(part) * (half[i] - 9)), half });
    const clashes = ({ centre }) => 3 * centre.some((at, i) => at < half[i] || at > size[i] - half[i])
      + taken.filter((box) => centre.every((at, i) => Math.abs(at - box.centre[i]) < half[i] + box.half[i])).length;
    const best = LABEL_OFFSETS.map(boxAt).reduce((least, box) => (clashes(box) < clashes(least) ? box : least));
    if (isOptional && clashes(best)) return [];
    taken.push(best);
    const [ax, up] = best.centre.map((at, i) => at - taken[n].centre[i]);
    return label(x, y, asText(text), { showarrow: true, arrowhead: 0, arrowwidth: 1, arrowcolor: INK, ax, ay: -up, font: { size: 11 }, ...more });
  });
}
