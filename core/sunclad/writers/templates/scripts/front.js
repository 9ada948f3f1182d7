// The Pareto front: a scatter to click, weights to slide, and the simpler choices beside it.

const simpler = data.designs.filter((design) => design.id in data.compared);
const front = data.designs.filter((design) => design.id > 0).sort((a, b) => a.id - b.id);
const COMPARED = [
  "panel_count",
  "area_m2",
  "battery_kwh",
  "shade_hours",
  "energy_kwh",
  "cost",
  "self_sufficiency",
  "payback_years",
  "ghg_g_per_kwh",
  "npv",
];

const nameOf = (design) =>
  data.compared[design.id] ?? (design.id ? `Design ${design.id}` : "The chosen design");

/** The least weighted sum of the aims, each scaled to its range: the rule of `--weights`. */
function choose(weights) {
  const shares = data.objectives.map(([key, sign]) => {
    const values = front.map(({ totals }) => (totals[key] == null ? null : sign * totals[key]));
    const [best, worst] = extent(values);
    return values.map((value) => (value === null ? 2 : (value - best) / (worst - best || 1)));
  });
  const ranked = front.map((design, row) => {
    const weighted = sum(shares.map((column, i) => weights[i] * column[row])) / sum(weights);
    return {
      design,
      weighted: Math.round(1e9 * weighted),
      plain: sum(shares.map((column) => column[row])),
    };
  });
  return ranked.sort((a, b) => a.weighted - b.weighted || a.plain - b.plain)[0].design;
}

/** All aims alike, each alone and, of three, each pair: the seven of Bakmohammadi (2023). */
function weightings() {
  const all = data.objectives.map(() => 1);
  const alone = all.map((_, i) => all.map((_, j) => Number(i === j)));
  return [all, ...alone, ...(all.length === 3 ? alone.map((row) => row.map((w) => 1 - w)) : [])];
}

const percentages = (weights) =>
  weights.map((weight) => `${Math.round((100 * weight) / sum(weights))}%`);

function weightControls(select) {
  const labels = data.objectives.map(([key]) => data.totals[key].label);
  const sliders = labels.map(() => html("input", { type: "range", min: 0, max: 100, step: "any" }));
  const outputs = labels.map(() => html("output"));
  $("weights").append(
    ...labels.map((label, i) => html("label", {}, label, sliders[i], outputs[i])),
  );
  const display = (weights) => percentages(weights).forEach((text, i) => (outputs[i].value = text));
  const set = (weights) => {
    sliders.forEach((slider, i) => (slider.value = (100 * weights[i]) / sum(weights)));
    display(weights);
  };
  $("weights").oninput = () => {
    const given = sliders.map((slider) => slider.valueAsNumber);
    const weights = sum(given) ? given : given.map(() => 1);
    display(weights);
    select(choose(weights));
  };
  set(data.weights ?? labels.map(() => 1));

  const keys = [...new Set(["panel_count", "cost", ...data.objectives.map(([key]) => key), "npv"])];
  const cases = weightings().map((weights) => ({ weights, design: choose(weights) }));
  const rows = cases.map(({ weights, design }) => {
    const wanted = labels.filter((_, i) => weights[i]).map((label) => label.toLowerCase());
    const name = weights.every(Boolean) ? "All alike" : capitalised(wanted.join(" and "));
    return [
      name,
      percentages(weights).join(" / "),
      String(design.id),
      ...keys.map((key) => design.texts[key]),
    ];
  });
  if (data.by_npv) {
    const design = front.reduce((best, each) => (each.totals.npv > best.totals.npv ? each : best));
    cases.unshift({ design });
    rows.unshift(["Net present value", "None", String(design.id), ...keys.map((key) => design.texts[key])]);
  }
  const headings = ["Priority", "Weights", "Design", ...keys.map((key) => data.totals[key].label)];
  const body = fillTable($("weightings"), headings, rows, 2);
  body.forEach((row, i) => {
    row.onclick = () => {
      if (cases[i].weights) set(cases[i].weights);
      select(cases[i].design);
    };
  });
  $("weights").hidden = $("weightings-card").hidden = false;
  return (design) =>
    body.forEach((row, i) => row.classList.toggle("current", cases[i].design === design));
}

function scatter(keys, select) {
  for (const [i, picker] of [$("x-key"), $("y-key")].entries()) {
    picker.append(...keys.map((key) => html("option", { value: key }, data.totals[key].label)));
    picker.selectedIndex = Math.min(i, keys.length - 1);
  }
  const ring = {
    pointRadius: 9,
    pointHoverRadius: 9,
    borderColor: INK,
    borderWidth: 2,
    backgroundColor: "#0000",
  };
  const chart = new Chart($("scatter"), {
    type: "scatter",
    data: {
      datasets: [
        { label: "Shown", ...ring },
        { label: "Chosen", backgroundColor: PALETTE[0], pointRadius: 6, pointHoverRadius: 7 },
        ...simpler.map((design, i) => ({
          label: nameOf(design),
          backgroundColor: INK,
          pointStyle: ["rectRot", "triangle", "rect"][simpler.length - 1 - i],
          pointRadius: 7,
          pointHoverRadius: 8,
        })),
        {
          label: "On the front",
          backgroundColor: `${PALETTE[1]}99`,
          borderWidth: 0,
          pointRadius: 3.5,
          pointHoverRadius: 6,
        },
      ],
    },
    options: {
      interaction: { mode: "nearest", intersect: false },
      onClick: (_, [hit]) =>
        hit && select(chart.data.datasets[hit.datasetIndex].data[hit.index].design),
      scales: { x: axis("across", { grace: "3%" }), y: axis("up", { grace: "3%" }) },
      plugins: {
        legend: { onClick: null },
        tooltip: {
          displayColors: false,
          filter: (_, index) => index === 0,
          callbacks: {
            title: ([item]) => item && nameOf(item.raw.design),
            label: ({ raw }) =>
              [...new Set([$("x-key").value, $("y-key").value, "panel_count"])].map(
                (key) => `${data.totals[key].label}: ${raw.design.texts[key]}`,
              ),
          },
        },
      },
    },
  });
  let shown = saved;
  const update = () => {
    const axes = [$("x-key").value, $("y-key").value];
    const groups = [[shown], [saved], ...simpler.map((design) => [design]), front];
    chart.data.datasets.forEach((dataset, i) => {
      const known = groups[i].filter(({ totals }) => axes.every((key) => totals[key] != null));
      dataset.data = known.map((design) => {
        const [x, y] = axes.map((key) => design.totals[key] * data.totals[key].factor);
        return { x, y, design };
      });
    });
    ["x", "y"].forEach(
      (name, i) => (chart.options.scales[name].title.text = titled(data.totals[axes[i]])),
    );
    chart.update();
  };
  $("x-key").onchange = $("y-key").onchange = update;
  return (design) => {
    shown = design;
    update();
  };
}

function comparison(design) {
  const columns = [...new Set([design, saved, simpler.at(-1)].filter(Boolean))];
  const keys = COMPARED.filter((key) => columns.some(({ totals }) => totals[key]));
  const rows = keys.map((key) => [
    data.totals[key].label,
    ...columns.map(({ texts }) => texts[key] ?? "–"),
  ]);
  const heading = (each) => (each === saved ? "Chosen" : nameOf(each));
  fillTable($("comparison"), ["", ...columns.map(heading)], rows, 1);
  $("pick-title").textContent =
    nameOf(design) + (design === saved && design.id ? ", the chosen one" : "");
  $("pick").value = data.designs.indexOf(design);
  $("pick-rows").replaceChildren(...definitions(design.rows));
  $("export").hidden = !data.command || !(design.id > 0);
  $("command").textContent = data.command?.join(design.id);
}

/** Build the section. Returns a function that marks a design in every part of it. */
function exploreFront(select) {
  $("front").hidden = false;
  const aims = data.objectives.length
    ? data.objectives.map(([key]) => key)
    : ["shade_hours", "energy_kwh", "area_m2", "npv"];
  const known = Object.keys(data.totals).filter((key) => front.some(({ totals }) => totals[key]));
  const keys = [...new Set([...aims.filter((key) => known.includes(key)), ...known])];
  const marks = [scatter(keys, select), comparison];
  if (data.objectives.length > 1) marks.push(weightControls(select));

  const listed = [...new Set([...(saved.id ? [] : [saved]), ...front, ...simpler])];
  $("pick").append(
    ...listed.map((each) => html("option", { value: data.designs.indexOf(each) }, nameOf(each))),
  );
  $("pick").onchange = () => select(data.designs[$("pick").value]);
  $("copy").onclick = () => copyText($("command"));

  let [shown, markLine] = [saved, null];
  const redraw = () => {
    markLine = drawParallel($("parallel"), front, $("part").value, keys.slice(0, 4), select);
    if (!markLine)
      $("parallel").replaceChildren("No parameter of this part varies along the front.");
    markLine?.(shown);
  };
  const parts = [...new Set([saved, ...front].flatMap((design) => Object.keys(design.parameters)))];
  $("part").append(...parts.map((part) => html("option", { value: part }, capitalised(part))));
  Object.assign($("part"), { onchange: redraw, hidden: parts.length < 2 });
  redraw();
  $("parallel-card").hidden = !markLine && (parts.length < 2 || front.length < 2);
  return (design) => {
    shown = design;
    markLine?.(design);
    for (const mark of marks) mark(design);
  };
}
