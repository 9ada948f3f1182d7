// Line, bar, point and band charts, and the waterfall.

// After Okabe and Ito, whose colours stay apart for colour-blind readers.
const PALETTE = ["#e69f00", "#3b5f8a", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555"];

Object.assign(Chart.defaults, {
  animation: false,
  maintainAspectRatio: false,
  color: "#5d646d",
  borderColor: "#eeece7",
  locale: "en",
  devicePixelRatio: Math.max(devicePixelRatio, 2), // sharp in print too
});
Chart.defaults.font.family = "Inter, system-ui, sans-serif";
Object.assign(Chart.defaults.plugins.legend, { align: "end" });
Object.assign(Chart.defaults.plugins.legend.labels, {
  usePointStyle: true,
  boxWidth: 8,
  boxHeight: 8,
});

const axis = (text, settings = {}) => ({
  title: { display: Boolean(text), text },
  border: { display: false },
  ...settings,
});

function datasets({ name, x, y, kind, y_high }, tint, shaded) {
  const points = (values) => x.map((at, i) => ({ x: at, y: values[i] }));
  const base = { label: name, data: points(y), borderColor: tint, backgroundColor: tint };
  const line = { ...base, type: "line", pointRadius: x.length === 1 ? 4 : 0, borderWidth: 2 };
  if (kind === "bars")
    return [{ ...base, type: "bar", borderRadius: 2, maxBarThickness: 56, order: 2 }];
  if (kind === "points") {
    return [
      {
        ...line,
        showLine: false,
        borderWidth: 0,
        pointRadius: x.length > 30 ? 2.5 : 5,
        order: x.length > 30 ? 1 : -1,
      },
    ];
  }
  if (kind === "line")
    return [{ ...line, fill: shaded && { target: "origin", above: `${tint}30` } }];
  const band = { ...line, borderWidth: 0, backgroundColor: `${tint}40`, order: 3 };
  return [
    { ...band, label: `${name}, low`, unlisted: true },
    { ...band, data: points(y_high), fill: "-1" },
  ];
}

function chartSettings({ x_label, y_label, series, top }) {
  const across = series.flatMap((each) => each.x);
  const named = across.some((x) => typeof x === "string");
  const bars = series.some((each) => each.kind === "bars");
  const points = series.some((each) => each.kind === "points");
  const hours = x_label.startsWith("Hour") && across.length <= 96 && !bars;
  const x = named
    ? {
        type: "category",
        labels: [...new Set(across)],
        ticks: across.includes("Jan") ? { maxRotation: 0, autoSkipPadding: 2 } : {},
      }
    : { type: "linear", bounds: points ? "ticks" : "data", ticks: { includeBounds: false } };
  if (hours && !named) Object.assign(x, { min: 0, max: 24, ticks: { stepSize: 6 } });
  const zeroLine = ({ tick }) => (tick?.value === 0 ? "#a9a59c" : Chart.defaults.borderColor);
  // A band takes the colour of the line that runs through it.
  let next = 0;
  const tints = series.map(
    ({ kind }) => PALETTE[(kind === "band" ? next : next++) % PALETTE.length],
  );
  const aligned = series.every((each) => each.x.length === series[0].x.length) && !points;
  return {
    type: "line",
    data: {
      datasets: series.flatMap((each, i) => datasets(each, tints[i], each.name === "Yield")),
    },
    options: {
      interaction: { mode: aligned ? "index" : "nearest", intersect: false },
      scales: {
        x: axis(x_label, { ...x, offset: bars, grid: { display: false } }),
        y: axis(y_label, {
          beginAtZero: bars || top > 0,
          suggestedMax: top,
          grid: { color: zeroLine },
          ticks: { maxTicksLimit: 7 },
        }),
      },
      plugins: {
        legend: {
          display: series.length > 1,
          labels: {
            filter: (item, { datasets }) => !datasets[item.datasetIndex].unlisted,
            sort: (a, b) => a.datasetIndex - b.datasetIndex,
          },
        },
        tooltip: {
          callbacks: {
            label: ({ dataset, parsed }) => ` ${dataset.label}: ${number(parsed.y)}`,
            footer: () => y_label,
          },
          footerFont: { weight: "normal" },
        },
      },
    },
  };
}

/** Replace what an element holds with charts, after any other cards. */
function drawCharts(element, charts, ...before) {
  for (const canvas of element.querySelectorAll("canvas")) Chart.getChart(canvas)?.destroy();
  element.replaceChildren(...before);
  const canvases = charts.map(({ title, note }) => {
    const canvas = html("canvas", { role: "img", "aria-label": title });
    element.append(card(title, html("div", { class: "plot" }, canvas), note));
    return canvas;
  });
  canvases.forEach((canvas, i) => new Chart(canvas, chartSettings(charts[i])));
}

function waterfallCard(steps) {
  const most = Math.max(...steps.map(([, , after]) => after));
  const rows = steps.map(([name, before, after], i) => {
    const isSum = i === 0 || i === steps.length - 1;
    const change = after - before;
    const sign = isSum ? "" : change < 0 ? "−" : "+";
    const [left, width] = [Math.min(before, after), Math.abs(change)].map(
      (kwh) => (100 * kwh) / most,
    );
    const share = number((100 * Math.abs(change)) / steps[0][2], 1);
    return html(
      "div",
      isSum ? { class: "sum" } : {},
      html("span", {}, name),
      html("i", { style: `margin-left:${left}%;width:${width}%` }),
      html("span", { class: "number kwh" }, `${sign}${number(Math.abs(change), 0)} kWh`),
      html("span", { class: "number share" }, `${sign}${share}%`),
    );
  });
  const note =
    "In the first year. The top bar is the same panels in open country, at their rated efficiency.";
  return card("Where the energy goes", html("div", { class: "waterfall" }, rows), note);
}
