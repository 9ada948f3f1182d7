// What is said of a part, a façade or a building, with the lines of the study that act on it.

const squareMetres = (area) => `${number(area, area && area < 10 ? 1 : 0)} m²`;

function swatch(color) {
  const css = typeof color === "string" ? color : `#${color.toString(16).padStart(6, "0")}`;
  return html("span", { class: "swatch", style: `background:${css}` });
}

function studyLine(purpose, table, text) {
  const code = html("code", { "data-table": table }, text);
  const button = html("button", { class: "on-screen" }, "Copy");
  button.onclick = () => copyText(code);
  const words = html("p", {}, `${purpose}, write under `, html("code", {}, `[${table}]`), ":");
  return html("div", {}, words, html("div", { class: "line" }, code, button));
}

/** A key may be written only once, so the line keeps the names that the study has in it. */
function listLine(purpose, { table, key, names }, quoted) {
  const line = studyLine(
    purpose,
    table,
    `${key} = [${[...new Set([...names, quoted])].join(", ")}]`,
  );
  if (names.length) line.append(html("p", {}, `It replaces the study's line for ${key}.`));
  return line;
}

function pickedCard(kind, title, ...rest) {
  const id = `picked-${kind.toLowerCase().replace("ç", "c")}`;
  return html("div", { id }, html("h4", {}, kind), html("h3", {}, title), rest);
}

const factRows = (rows) => html("dl", { class: "rows" }, definitions(rows.filter(Boolean)));

/** Buttons for the other roles, and the line that gives a part the chosen one. */
function roleChooser(part) {
  let role = part.role === "building" ? "fixture" : "building";
  const alike = (key) => data.parts.filter((each) => each[key] === part[key]).length;
  const [line, byMaterial] = [html("div"), html("input", { type: "checkbox" })];
  const buttons = Object.keys(ROLES)
    .filter((other) => other !== part.role)
    .map((other) => html("button", { "data-role": other }, data.keys[other].label));
  const show = () => {
    for (const button of buttons) button.setAttribute("aria-pressed", button.dataset.role === role);
    const quoted = byMaterial.checked ? part.quoted_material : part.quoted;
    const remarks = Object.keys(ROLES)
      .filter((other) => other !== role && data.keys[other].names.includes(quoted))
      .map((other) => `Also take it out of ${data.keys[other].table}.${data.keys[other].key}.`);
    if (!byMaterial.checked && alike("name") > 1) {
      remarks.push(`It applies to all ${number(alike("name"))} parts of this name.`);
    }
    const words = remarks.map((remark) => html("p", {}, remark));
    line.replaceChildren(listLine("To do so", data.keys[role], quoted), ...words);
    if (part.role === "ground" && role === "context") {
      // Context that lies under the rest is still the ground, unless the study says there is none.
      line.append(studyLine("So that nothing counts as terrain", "context", "ground_layers = []"));
    }
  };
  for (const button of buttons) {
    button.onclick = () => {
      role = button.dataset.role;
      show();
    };
  }
  byMaterial.onchange = show;
  show();
  const whole = ` Every part of this material (${number(alike("material"))})`;
  return [
    html("p", {}, "Wrong? Choose what it should be."),
    html("div", { class: "choices" }, buttons),
    part.material ? html("p", {}, html("label", {}, byMaterial, whole)) : null,
    line,
  ];
}

function partCard(part) {
  const { name, color } = ROLES[part.role];
  return pickedCard(
    "Part",
    part.name || "No name",
    factRows([
      ["Role", swatch(color), name],
      part.reason && ["Why", part.reason],
      part.material && ["Material", part.material],
    ]),
    ...(part.name
      ? roleChooser(part)
      : [html("p", {}, "It has no name by which a study could change its role.")]),
  );
}

const facing = ({ side, azimuth, tilt, is_bent }) =>
  side === "curved"
    ? "Curved, several ways"
    : `${azimuth}°${tilt === 90 ? "" : `, tilt ${tilt}°`}${is_bent ? ", not flat" : ""}`;

function facadeCard(facade) {
  const key = data.keys.facades;
  return pickedCard(
    "Façade",
    facade.id,
    factRows([
      ["Faces", facing(facade)],
      [
        "Wall",
        `${squareMetres(facade.area_m2)}, with ${squareMetres(facade.window_area_m2)} of openings`,
      ],
      facade.hidden_area_m2 >= 0.1 && ["Hidden", squareMetres(facade.hidden_area_m2)],
      ["Installable", squareMetres(facade.installable_area_m2)],
    ]),
    facade.is_offered
      ? listLine(key.names.length ? "To clad it too" : "To clad only this one", key, facade.quoted)
      : html("p", {}, "No piece of it is large enough for a panel."),
  );
}

function buildingCard(building) {
  return pickedCard(
    "Building",
    [building.number, building.name].filter(Boolean).join(": "),
    factRows([
      [
        "Size",
        `${squareMetres(building.footprint_m2)} in plan, ${number(building.height_m, 1)} m high`,
      ],
    ]),
    building.chosen ? html("p", {}, "This one gets the panels.") : null,
    studyLine(
      building.chosen ? "To keep it so" : "To pick it",
      "building",
      `select = ${building.number}`,
    ),
  );
}
