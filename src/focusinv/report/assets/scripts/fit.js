// How the misfit fell, and what is left of it.

function drawConvergence() {
  const { misfit } = plots;
  const trace = {
    x: misfit.map((_, i) => i), y: misfit, mode: "lines+markers", line: { color: BLUE },
    hovertemplate: "iteration %{x}: %{y:.3~g}<extra></extra>",
  };
  const range = [Math.min(0.5, ...misfit.filter((x) => x > 0)) / 1.2, Math.max(2, ...misfit) * 1.4];
  return draw("convergence", [trace], {
    height: 250,
    xaxis: axis("Iteration (0 is an empty model)", { dtick: Math.max(1, Math.ceil(misfit.length / 8)) }),
    yaxis: axis("Scaled χ²", {
      type: "log", range: range.map(Math.log10), showgrid: true, dtick: range[1] / range[0] < 200 ? "D2" : Math.ceil(Math.log10(range[1] / range[0]) / 8),
      minorloglabels: "complete", exponentformat: range[1] < 1e4 ? "none" : "power",
    }),
    shapes: [{ ...level(1), label: { text: "target", textposition: "start", yanchor: "bottom" } }],
  });
}

function drawHistogram() {
  const { centres: sizes, counts } = shownSurvey().histogram;
  const area = counts.reduce((sum, count) => sum + count) * (sizes[1] - sizes[0]);
  const normal = sizes.map((x) => (area * Math.exp(-x * x / 2)) / Math.sqrt(2 * Math.PI));
  byId("histogram-of").textContent = surveys.length > 1 ? ` of ${shownSurvey().name}` : "";
  return draw(
    "histogram",
    [{ type: "bar", x: sizes, y: counts, marker: { color: "#68abd0" }, hoverinfo: "x+y" }, curve(sizes, normal, dotted)],
    {
      height: 250, bargap: 0.1, uirevision: byId("survey").value,
      xaxis: axis("Residual / σ"), yaxis: axis("Data", { exponentformat: "none" }),
    },
  );
}
