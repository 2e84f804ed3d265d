// The card of drill holes: logged against modelled values, down one hole and for all.

const samplesOfHole = (name) => logs[name].samples.filter(({ hole }) => hole === byId("hole").selectedIndex);

function drawLogs() {
  for (const name of document.querySelectorAll(".hole")) name.textContent = holeNames[byId("hole").selectedIndex];
  return Promise.all(models.filter(({ name }) => logs[name]).flatMap(({ name, unit }) => {
    const own = everyFew(samplesOfHole(name), MAX_BEADS);
    const isHole = !own.some(({ depth }) => Number.isNaN(depth));
    const down = (which, text, style) => ({
      type: "scatter", name: text, x: own.map((sample) => sample[which]), y: own.map(({ depth, place }) => (isHole ? depth : place[2])), ...style,
    });
    const dots = (samples, color) => ({
      type: "scatter", mode: "markers", x: samples.map((sample) => sample.logged), y: samples.map((sample) => sample.modelled),
      marker: { color, size: 4 }, hoverinfo: "text+x+y", hovertext: samples.map(({ hole }) => asText(holeNames[hole])),
    });
    // One slip in a log would squeeze all the rest into a line.
    const [logged, modelled] = ["logged", "modelled"].map((which) => Float64Array.from(logs[name].samples, (sample) => sample[which]));
    const [low, high] = rangeOf([...quantiles(logged, [0.01, 0.99]), ...modelled]);
    const ends = [-1, 1].map((sign) => (low + high) / 2 + sign * (0.6 * (high - low) || 0.1 * Math.abs(high) || 1));
    const valueAxis = (text) => axis(`${text} (${unit})`, { range: [...ends], nticks: 5, tickangle: 0, showgrid: true });
    const layout = { height: 340, margin: { ...MARGIN, l: 72, r: 22 }, uirevision: byId("hole").selectedIndex };
    return [
      draw(`log-${name}`, [
        down("logged", "Logged", { mode: "markers", marker: { color: INK, size: 4 } }),
        down("modelled", "Modelled", { mode: isHole && own.length > 1 ? "lines" : "markers", line: { color: "#f0612b", width: 2.5 } }),
      ], {
        ...layout, showlegend: true, legend: LEGEND, xaxis: valueAxis(name[0].toUpperCase() + name.slice(1)),
        yaxis: axis(isHole ? "Down the hole (m)" : AXIS_TITLES[0], { autorange: isHole ? "reversed" : true, tickformat: ".9~r" }),
      }),
      draw(`logs-${name}`, [dots(everyFew(logs[name].samples, MAX_BEADS), "#aab0b7"), dots(own, BLUE), curve(ends, ends, dotted)], {
        ...layout, xaxis: valueAxis("Logged"), yaxis: valueAxis("Modelled"),
      }),
    ];
  }));
}

function connectLogs() {
  onInput("#hole", () => {
    const samples = Object.keys(logs).flatMap(samplesOfHole);
    cutThrough(...samples[samples.length >> 1].place);
    redraw(drawLogs, ...cutDrawings);
  });
}
