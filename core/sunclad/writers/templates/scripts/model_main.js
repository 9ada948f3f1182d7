// Puts the page of a model together.

const MOST_ROWS = 200;

const view = ModelView.create($("view"), pick);
$("view").parentNode.hidden = !view;

function pick(picked) {
  const { part, facade, building } = picked;
  const cards = [part && partCard(part), facade && facadeCard(facade)];
  if (part?.role === "building") cards.reverse();
  // A neighbour is most likely clicked to be picked.
  cards.splice(building?.chosen ? 2 : 0, 0, building && buildingCard(building));
  $("picked").replaceChildren(...cards.filter(Boolean));
  $("picked").parentNode.scrollTop = 0;
  return view?.highlight(picked);
}

/** Fill a section's table. A row shows its item in the view, and long lists are searched. */
function list(id, kind, items, headings, cellsOf, firstFigure) {
  const [search, table, rest] = ["input", "table", ".rest"].map((tag) => $(id).querySelector(tag));
  const rows = items.map((item) => ({ item, cells: cellsOf(item) }));
  search.oninput = () => {
    const wanted = search.value.trim().toLowerCase();
    const found = rows.filter(({ cells }) => cells.join(" ").toLowerCase().includes(wanted));
    const shown = found.slice(0, MOST_ROWS);
    fillTable(
      table,
      headings,
      shown.map(({ cells }) => cells),
      firstFigure,
    ).forEach((row, i) => {
      row.tabIndex = 0;
      row.onkeydown = ({ key }) => key === "Enter" && row.click();
      row.onclick = () => {
        const picked = { [kind]: shown[i].item };
        const bounds = pick(picked);
        view?.turnTo(picked, bounds);
        $("model").scrollIntoView({ block: "nearest" });
      };
    });
    rest.textContent =
      shown.length < found.length
        ? `The largest ${MOST_ROWS} of ${number(found.length)}. Search for the others.`
        : "";
  };
  search.oninput();
  $(id).hidden = !items.length;
  if (items.length) $("contents").append(html("a", { href: `#${id}` }, $(id).dataset.name));
}

const largestFirst = (items, key) => items.toSorted((a, b) => b[key] - a[key]);

list(
  "buildings",
  "building",
  data.buildings,
  ["Number", "Name", "Footprint", "Height"],
  (each) => [
    `${each.number}${each.chosen ? " (picked)" : ""}`,
    each.name,
    squareMetres(each.footprint_m2),
    `${number(each.height_m, 1)} m`,
  ],
  2,
);
list(
  "facades",
  "facade",
  largestFirst(
    data.facades.list.filter((facade) => facade.is_offered),
    "installable_area_m2",
  ),
  ["Id", "Faces", "Wall", "Openings", "Installable"],
  (each) => [
    each.id,
    facing(each),
    ...[each.area_m2, each.window_area_m2, each.installable_area_m2].map(squareMetres),
  ],
  2,
);
list(
  "parts",
  "part",
  largestFirst(data.parts, "area_m2"),
  ["Name", "Material", "Role", "Why", "Area"],
  (each) => [
    each.name,
    each.material,
    ROLES[each.role].name,
    each.reason,
    squareMetres(each.area_m2),
  ],
  4,
);
document.body.dataset.ready = "";
