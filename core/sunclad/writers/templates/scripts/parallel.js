// Parallel coordinates: each design is a line through its parameters and its figures.

/** Spearman's rank correlation, with ties sharing a rank. */
function rankCorrelation(xs, ys) {
  const centredRanks = (values) => {
    const sorted = values.toSorted((a, b) => a - b);
    return values.map(
      (value) => sorted.indexOf(value) + sorted.lastIndexOf(value) + 1 - values.length,
    );
  };
  const [a, b] = [xs, ys].map(centredRanks);
  const product = (p, q) => sum(p.map((value, i) => value * q[i]));
  return product(a, b) / (Math.sqrt(product(a, a) * product(b, b)) || 1);
}

/** Draw the designs that use one part, such as a side. Returns a function that marks a design. */
function drawParallel(element, front, part, totalKeys, select) {
  const designs = front.filter((design) => design.parameters[part]);
  const column = (quantity, read) => {
    const values = designs.map((design) =>
      typeof read(design) === "number" ? read(design) : null,
    );
    return { ...quantity, values, range: extent(values) };
  };
  const varies = ({ range }) => range[1] > range[0];
  const inputs = Object.entries(data.parameters)
    .map(([key, quantity]) => column(quantity, (design) => design.parameters[part][key]))
    .filter(varies);
  const outputs = totalKeys
    .map((key) => column(data.totals[key], (d) => d.totals[key]))
    .filter(varies);
  const axes = [...inputs, ...outputs];
  if (!inputs.length || !outputs.length) return null;

  const [width, top, bottom] = [1200, 62, 282];
  const x = (i) => 62 + (i * (width - 124)) / (axes.length - 1);
  const y = ({ range: [low, high] }, value) =>
    bottom - (((value ?? high) - low) / (high - low)) * (bottom - top);
  const route = (row) =>
    `M${axes.map((each, i) => `${x(i)} ${y(each, each.values[row]).toFixed(1)}`).join("L")}`;
  const [aim] = outputs;
  const lines = designs.map((design, row) => {
    const line = svg("path", { d: route(row), stroke: rgb(colour(aim.values[row], aim.range)) });
    line.onclick = () => select(design);
    return line;
  });
  const marked = svg("path", {
    fill: "none",
    stroke: INK,
    "stroke-width": 3,
    "pointer-events": "none",
  });
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${width} 330` },
    svg("g", { class: lines.length < 40 ? "lines few" : "lines" }, lines),
    marked,
  );

  const filter = () =>
    lines.forEach((line, row) => {
      const outside = (each) => {
        const at = y(each, each.values[row]);
        return each.brush && (at < each.brush[0] || at > each.brush[1]);
      };
      line.classList.toggle("out", axes.some(outside));
    });
  axes.forEach((each, i) => {
    const text = (level, words, style = "") =>
      svg("text", { x: x(i), y: level, "text-anchor": "middle", class: style }, words);
    const [low, high] = each.range.map((value) => number(value * each.factor, each.digits));
    const link = i < inputs.length ? rankCorrelation(each.values, aim.values) : null;
    picture.append(
      svg("path", { d: `M${x(i)} ${top}V${bottom}`, stroke: INK }),
      text(14, each.label, "strong"),
      text(30, each.unit === "°" ? "degrees" : each.unit),
      text(top - 9, high),
      text(bottom + 18, low),
      text(
        bottom + 40,
        link === null ? "" : `r = ${number(link, 2)}`,
        Math.abs(link) >= 0.5 ? "strong" : "",
      ),
      brush(picture, x(i), top, bottom, (span) => {
        each.brush = span;
        filter();
      }),
    );
  });
  element.replaceChildren(picture);
  $("parallel-note").replaceChildren(
    `Each line is a design, from purple to yellow as ${aim.label.toLowerCase()} rises. ` +
      "r is a parameter's rank correlation with that figure: the nearer to ±1, the closer the link. ",
    html("span", { class: "on-screen" }, "Drag along an axis to filter, and click it to clear."),
  );
  return (design) =>
    marked.setAttribute("d", designs.includes(design) ? route(designs.indexOf(design)) : "");
}

/** A strip over an axis that reports the span dragged along it, or null after a click. */
function brush(picture, x, top, bottom, report) {
  const strip = { x: x - 9, width: 18 };
  const shown = svg("rect", { ...strip, fill: "#1d212633", rx: 3 });
  const grip = svg("rect", {
    ...strip,
    y: top - 6,
    height: bottom - top + 12,
    fill: "transparent",
    cursor: "ns-resize",
  });
  const level = (event) => pointerShares(event, picture)[1] * picture.viewBox.baseVal.height;
  grip.onpointerdown = (down) => {
    grip.setPointerCapture(down.pointerId);
    grip.onpointermove = (event) => {
      const [from, to] = extent([level(down), level(event)]);
      filled(shown, { y: from, height: to - from > 3 ? to - from : 0 }, []);
      report(to - from > 3 ? [from, to] : null);
    };
    grip.onpointermove(down);
  };
  grip.onlostpointercapture = () => (grip.onpointermove = null);
  return svg("g", { class: "brush" }, shown, grip);
}
