"use strict";
const HOUR_MS = 3600000, BLUE = "#1f5f8b", ORANGE = "#b85c00", INK = "#1d2429";
const CONFIG = { responsive: true, displaylogo: false, displayModeBar: false };

function layout(unit, more) {
  return {
    margin: { l: 56, r: 8, t: 8, b: 8 }, font: { family: "system-ui, sans-serif", color: INK },
    legend: { orientation: "h", y: 1.02, yanchor: "bottom" }, hovermode: "x unified",
    xaxis: { automargin: true }, yaxis: { title: { text: unit }, automargin: true, fixedrange: true }, ...more,
  };
}

function money(figure, data) {
  const traces = [{ type: "bar", name: "Billed", x: data.months, y: data.billed, marker: { color: BLUE } }];
  if (data.forecast.some(eur => eur !== null))
    traces.push({ name: "Forecast", x: data.months, y: data.forecast, mode: "lines+markers", line: { color: ORANGE, dash: "dash" } });
  const look = layout("EUR", { showlegend: true, dragmode: false });
  look.yaxis.hoverformat = ",.2f";
  Plotly.newPlot(figure.querySelector(".plot"), traces, look, CONFIG);
}

function hours(figure, data) {
  const plot = figure.querySelector(".plot"), stamp = ms => new Date(ms).toISOString().slice(0, 16);
  const at = n => stamp((data.first + n) * HOUR_MS), x = data.forward.map((_, n) => at(n));
  const traces = [
    { name: data.names[0], x, y: data.forward, mode: "lines", line: { color: BLUE, width: 1, shape: "hv" } },
    { name: `${data.names[1]} (below 0)`, x, y: data.backward.map(mwh => mwh && -mwh), mode: "lines", line: { color: "#7d8b94", width: 1, shape: "hv" } },
  ];
  const looks = { estimated: ["circle-open", ORANGE], corrected: ["diamond", INK], suspect: ["x-thin-open", "#b3261e"] };
  for (const [name, [symbol, color]] of Object.entries(looks)) {
    const marked = data.marks[name], y = marked.map(n => data.forward[n] >= data.backward[n] ? data.forward[n] : -data.backward[n]);
    if (marked.length) traces.push({ name, x: marked.map(at), y, mode: "markers", marker: { symbol, color, size: 8 } });
  }
  const look = layout("MWh in the hour");
  look.xaxis.hoverformat = "%Y-%m-%d %H:%M UTC";
  Plotly.newPlot(plot, traces, look, CONFIG);

  // Dragging zooms too. These do the same from the keyboard.
  const show = (from, to) => Plotly.relayout(plot, { "xaxis.range": [stamp(from), stamp(to)] });
  const choice = document.createElement("select"), controls = figure.querySelector(".controls");
  const chosen = () => show(...data.spans[choice.selectedIndex].slice(1).map(hour => hour * HOUR_MS));
  choice.setAttribute("aria-label", "Hours shown");
  choice.append(...data.spans.map(([label]) => new Option(label)));
  choice.onchange = chosen;
  controls.append(choice);
  const moves = { "Zoom in": [0.25, -0.25], "Zoom out": [-0.5, 0.5], Earlier: [-0.5, -0.5], Later: [0.5, 0.5], Reset: null };
  for (const [label, move] of Object.entries(moves)) {
    const button = controls.appendChild(document.createElement("button"));
    button.textContent = label;
    button.onclick = () => {
      if (!move) return chosen();
      const [from, to] = plot.layout.xaxis.range.map(text => Date.parse(text.length > 10 ? `${text.replace(" ", "T")}Z` : text));
      const width = Math.max(to - from, HOUR_MS);
      if (width > 6 * HOUR_MS || move[0] <= move[1]) show(from + move[0] * width, to + move[1] * width);
    };
  }
}

for (const figure of document.querySelectorAll("[data-chart]"))
  ({ money, hours })[figure.dataset.chart](figure, JSON.parse(figure.querySelector("script").textContent));

for (const choice of document.querySelectorAll("[data-choice]")) {
  const panels = choice.closest("section").querySelectorAll("[data-panel]");
  choice.onchange = () => panels.forEach((panel, n) => { panel.hidden = n !== choice.selectedIndex; });
  // Going back restores the choice, but not the panel.
  addEventListener("pageshow", choice.onchange);
}
