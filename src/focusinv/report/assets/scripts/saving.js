// Saving a plot as a picture that stands alone: with its title, its colour bar and its unit.

// For each plot that has one, its scale of colours and their unit.
const keys = new Map();

const sceneOf = (plot) => plot._fullLayout?.scene?._scene;
/** Plotly reads tags in its text, and users' text must stay text. */
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const wordsOf = (element) => element.textContent.trim().replace(/\s+/g, " ");
const wrapped = (text, width) => text.match(new RegExp(`\\S.{0,${width}}(?=\\s|$)|\\S{1,${width}}`, "g")) ?? [];

function colourBarTrace({ scale, unit }, isScene) {
  const { colorscale } = forPlotly(scale);
  const ticks = ticksOf(scale, 7);
  const colorbar = {
    title: { text: asText(unit) }, thickness: 14, outlinewidth: 0,
    tickvals: ticks.map(({ share }) => share), ticktext: ticks.map(({ text }) => asText(text)),
  };
  return {
    type: isScene ? "scatter3d" : "scatter", mode: "markers", x: [null], y: [null], z: [null], showlegend: false,
    marker: { color: [0], cmin: 0, cmax: 1, colorscale, colorbar },
  };
}

function pictureOf(plot) {
  const { data, layout } = plot;
  const caption = wordsOf(plot.closest("figure").querySelector("figcaption"));
  const width = Math.max(layout.width, 640);
  const lines = [caption, wordsOf(document.querySelector("h1"))].flatMap((text) => wrapped(text, Math.floor(width / 8)));
  const top = 16 + 19 * lines.length;
  const scene = sceneOf(plot);
  return {
    data: keys.has(plot) ? [...data, colourBarTrace(keys.get(plot), scene)] : data,
    layout: {
      ...layout, ...(scene && { scene: { ...layout.scene, camera: scene.getCamera() } }),
      width: width + 90 * keys.has(plot), height: Math.round(layout.height * Math.min(1.6, width / layout.width)) + top,
      margin: { ...layout.margin, t: layout.margin.t + top, b: layout.margin.b + 8 },
      title: { text: lines.map(asText).join("<br>"), font: { size: 14 }, x: 0.02, y: 1, yanchor: "top", pad: { t: 24 } },
    },
  };
}

function savePicture(plot) {
  const picture = pictureOf(plot);
  const { width, height } = picture.layout;
  return Plotly.downloadImage(picture, { filename: plot.id, width, height, scale: 2 });
}

const SAVE_BUTTON = { name: "Save a picture", icon: Plotly.Icons.camera, click: savePicture };
