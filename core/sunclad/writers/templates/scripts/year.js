// Every hour of the year as a heat map: days across, hours upwards.

/** A year comes as levels of a step in kWh. */
function yearCard(title, { step, levels }) {
  const at = (day, hour) => step * levels[24 * day + hour];
  const rows = Array.from({ length: 24 }, (_, row) =>
    Array.from({ length: 365 }, (_, day) => at(day, 23 - row)),
  );
  const scale = [0, extent(rows.flat())[1]];
  const canvas = filled(raster(rows, scale), { role: "img", "aria-label": title }, []);
  withTooltip(canvas, (event) => {
    const [x, y] = pointerShares(event, canvas);
    const [day, hour] = [Math.floor(365 * x), 23 - Math.floor(24 * y)];
    return `About ${number(at(day, hour))} kW\n${dateText(day)}, from ${clockText(hour)}`;
  });
  const labels = (name, texts) =>
    html(
      "div",
      { class: name },
      texts.map((text) => html("span", {}, text)),
    );
  const hours = labels("hours", [24, 18, 12, 6, 0].map(clockText));
  const body = html("div", { class: "year" }, hours, canvas, labels("months", MONTHS));
  return card(title, body, null, legend("Mean power (kW)", scale));
}
