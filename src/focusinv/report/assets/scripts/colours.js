// Colour scales, and the painting of a grid of values.

/** From a share between 0 and 1 to red, green and blue. */
function ramp(colours) {
  const stops = colours.map((colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
  return (share) => {
    const place = clamp(share, 0, 1) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    return stops[below].map((part, i) => Math.round(part + (place - below) * (stops[below + 1][i] - part)));
  };
}

const SPECTRUM = ramp(["#2a35b0", "#1f7be0", "#27bfd9", "#3fca7b", "#9bd943", "#f3e23a", "#f9a72b", "#f0612b", "#e0304f", "#f07fd0"]);
const DIVERGING = ramp(["#0a3566", "#2b73b3", "#68abd0", "#bcdaea", "#f6f3ea", "#fbcf9b", "#f08a53", "#c43c32", "#670a24"]);
const BLUES = ramp(["#bcdaea", "#2b73b3", "#06122b"]);
const PURPLES = ramp(["#f6f3ea", "#d5bfdd", "#a97fc0", "#78399b", "#3b0a57"]);
const GREENS = ramp(["#f6f3ea", "#c3d69b", "#7fae62", "#3c7a4b", "#0d3b33"]);
const KINDS = ramp(["#f6f3ea", "#c43c32", "#2166ac", "#e6a800", "#0b7a52", "#78399b", "#56b4e9", "#8c564b", "#e377c2"]);
const SHARES = evenly(0, 1, 256);
const css = (colour) => `rgb(${colour})`;

// A scale is 256 colours, and the value of each. One whose values are evenly spaced may ask for round ticks.

const equalisedScale = (values) => ({ values: quantiles(values, SHARES), colours: SHARES.map(SPECTRUM) });

function linearScale(values) {
  // A few spikes should not wash out the rest of the map.
  return { values: evenly(...quantiles(values, [0.002, 0.998]), 256), colours: SHARES.map(SPECTRUM) };
}

/** Pale at the centre, and as dark for a value below it as for one as far above. */
function divergingScale([low, high], centre) {
  const pale = clamp(centre, low, high);
  const reach = Math.max(high - pale, pale - low);
  const values = evenly(low, high, 256);
  return { values, hasRoundTicks: true, colours: values.map((value) => DIVERGING(0.5 + (value - pale) / reach / 2)) };
}

/** A colour for each name, whose value is its number. The first is pale. */
function namedScale(names) {
  const values = evenly(-0.5, names.length - 0.5, 256);
  const colour = (n) => KINDS(n / Math.max(8, names.length - 1));
  return { values, names, colours: values.map((value) => colour(clamp(Math.round(value), 0, names.length - 1))) };
}

const forPlotly = ({ values, colours }) => ({
  zmin: values[0], zmax: values[255], colorscale: SHARES.map((share, i) => [share, css(colours[i])]),
});

function colourOf({ values, colours }, value) {
  let index = 0;
  for (let step = 128; step; step >>= 1) if (value >= values[index + step]) index += step;
  return colours[index];
}

/** At most `count` marks on a scale: their shares of the way along it, and their text. */
function ticksOf({ values, names, hasRoundTicks }, count) {
  if (names) return names.map((text, n) => ({ share: (n + 0.5) / names.length, text }));
  const [low, high] = [values[0], values[255]];
  const power = 10 ** Math.floor(Math.log10((high - low) / count));
  const multiples = (step) => sequence(Math.floor(high / step + 1e-9) - Math.ceil(low / step - 1e-9) + 1, (i) => (Math.ceil(low / step - 1e-9) + i) * step);
  const round = hasRoundTicks && [1, 2, 2.5, 5, 10, 20].map((size) => multiples(size * power)).find((marks) => marks.length <= count);
  const shares = round?.length > 1 ? round.map((mark) => (mark - low) / (high - low)) : evenly(0, 1, count);
  const marks = shares.map((share) => clamp(255 * share, 0, 255))
    .map((i) => values[Math.floor(i)] + (i % 1) * (values[Math.ceil(i)] - values[Math.floor(i)]));
  return marks.map((value, i) => {
    const gap = Math.abs(value - marks[i ? i - 1 : 1]) || 1;
    const text = written(value, { maximumFractionDigits: clamp(1 - Math.floor(Math.log10(gap)), 0, 12) });
    return { share: shares[i], text: text.replace(/^−0$/, "0") };
  });
}

/** A colour bar, with as many numbers as fit under it. */
function fillBar(bar, scale, unit) {
  bar.replaceChildren();
  if (scale.names) {
    return scale.names.forEach((name, n) => {
      const entry = append(bar, "p", { textContent: name });
      entry.style.borderColor = css(colourOf(scale, n));
    });
  }
  append(bar, "i").style.background = `linear-gradient(to right, ${scale.colours.filter((_, i) => i % 5 === 0).map(css)})`;
  append(bar, "b", { textContent: unit });
  const row = append(bar, "div");
  const letters = Math.min(row.clientWidth, 500) / (0.6 * parseFloat(getComputedStyle(bar).fontSize));
  // A number near an end is not centred, so it may take one and a half times its width.
  const fits = (ticks) => ticks.every(({ text }) => 1.5 * text.length + 1 < letters * (ticks[1].share - ticks[0].share));
  for (const { share, text } of [7, 5, 3].map((count) => ticksOf(scale, count)).find(fits) ?? ticksOf(scale, 2)) {
    const spare = text.length / 2 / letters;
    Object.assign(append(row, "span", { textContent: text }).style, {
      left: `${100 * share}%`, justifyContent: share < spare ? "flex-start" : share > 1 - spare ? "flex-end" : "center",
    });
  }
}

/** From −1 in shadow to 1 facing a sun in the north-east. Rows run from the south. */
function sunlight(values, columns) {
  const rows = values.length / columns;
  const slopes = new Float32Array(values.length);
  for (let row = 0, at = 0; row < rows; row++) {
    const [south, north] = [row ? columns : 0, row < rows - 1 ? columns : 0];
    for (let column = 0; column < columns; column++, at++) {
      const rise = values[at + (column < columns - 1)] - values[at - (column > 0)];
      slopes[at] = -(rise + values[at + north] - values[at - south]);
    }
  }
  // The relief is scaled to the view, so that quiet ground shows its fabric too.
  const [usual, steep] = quantiles(slopes.map(Math.abs), [0.6, 0.995]);
  const scale = Math.max(usual, steep / 40);
  const full = Math.asinh(Math.max(4, steep / scale));
  return slopes.map((slope) => clamp(Math.asinh(slope / scale) / full, -1, 1) || 0);
}

function paint(canvas, values, columns, scale, light) {
  const rows = values.length / columns;
  const context = Object.assign(canvas, { width: columns, height: rows }).getContext("2d", { willReadFrequently: true });
  const image = context.createImageData(columns, rows);
  const { data } = image;
  for (let at = 0; at < values.length; at++) {
    if (Number.isNaN(values[at])) continue;
    const colour = colourOf(scale, values[at]);
    const lit = light ? light[at] : 0;
    const pixel = 4 * ((rows - 1 - Math.floor(at / columns)) * columns + (at % columns));
    for (let part = 0; part < 3; part++) {
      data[pixel + part] = colour[part] + lit * (lit < 0 ? 0.7 * colour[part] : 0.5 * (255 - colour[part]));
    }
    data[pixel + 3] = 255;
  }
  context.putImageData(image, 0, 0);
  return context;
}

/** The pixels of a picture of a window, which is a range of eastings and one of northings. */
function pixelsOf([[west, east], [south, north]], longestSide) {
  const size = Math.max(east - west, north - south) / longestSide;
  const [xs, ys] = [[west, east], [south, north]].map(([low, high]) => {
    const count = Math.max(1, Math.round((high - low) / size));
    return sequence(count, (i) => low + ((i + 0.5) * (high - low)) / count);
  });
  const toCanvas = (x, y) => [((x - west) / (east - west)) * xs.length, ((north - y) / (north - south)) * ys.length];
  return { xs, ys, toCanvas };
}
