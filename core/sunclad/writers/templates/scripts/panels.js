// A design's panels, unpacked from their groups.

const saved = data.designs[0];

/** Modules made to measure are coloured by their yield per kWp, since their sizes differ. */
const shownYield = ({ energy, group }) => energy / (group.kwp ?? 1);
const yieldLegend = ({ panels, scale }) =>
  legend(panels[0].group.kwp ? "Yield (kWh/kWp a year)" : "Yield of each panel (kWh a year)", scale);

/** Rows of values, from columns that hold the steps between whole numbers of some fraction. */
function fromSteps(columns, perUnit) {
  const totals = columns.map(() => 0);
  return columns[0].map((_, i) => columns.map((steps, c) => (totals[c] += steps[i]) / perUnit));
}

/** From a panel's centre to the middles of two edges. */
function halfSides([length, width], angles) {
  const [sinTilt, sinAzimuth, sinTurn] = angles.map((angle) => Math.sin(angle * RADIANS));
  const [cosTilt, cosAzimuth, cosTurn] = angles.map((angle) => Math.cos(angle * RADIANS));
  const level = [-cosAzimuth, sinAzimuth, 0];
  const rising = [-cosTilt * sinAzimuth, -cosTilt * cosAzimuth, sinTilt];
  return [
    level.map((value, axis) => (length / 2) * (cosTurn * value + sinTurn * rising[axis])),
    level.map((value, axis) => (width / 2) * (cosTurn * rising[axis] - sinTurn * value)),
  ];
}

const cornersOf = (outline, centre, [along, across]) =>
  outline.map(([a, b]) => centre.map((value, i) => value + 2 * (a * along[i] + b * across[i])));

function panelsOfGroup(group) {
  const directions = fromSteps(group.angles_decidegrees, 10);
  const flat = group.unrolled_cm && fromSteps(group.unrolled_cm, 100);
  return fromSteps(group.centres_mm, 1000).map((centre, i) => {
    const angles = directions[i] ?? directions[0];
    const halves = halfSides(group.size_m, angles);
    const [middle, ...flatHalves] = [0, 2, 4].map((first) => flat?.[i].slice(first, first + 2));
    return {
      ...{ group, centre, halves, energy: group.energy_kwh[i], light: group.poa_kwh_m2[i] },
      tilt: Math.round(angles[0]),
      azimuth: Math.round(angles[1]) % 360,
      corners: cornersOf(group.outline, centre, halves),
      unrolled: flat && cornersOf(group.outline, middle, flatHalves),
    };
  });
}

/** A design's panels with their corners in metres, and the range of their colours. */
function panelsOf(design) {
  const panels = design.groups.flatMap(panelsOfGroup);
  const inactive = design.inactive.flatMap(panelsOfGroup).map((each) => ({ ...each, energy: null }));
  return { panels, inactive, scale: colourScale(panels.map(shownYield)) };
}

const panelColour = (panel, scale) =>
  rgb(panel.energy === null ? data.inactive_colour : colour(shownYield(panel), scale));

const describePanel = ({ group, tilt, azimuth, energy, light }) =>
  (energy === null
    ? "Inactive panel, without cells\n"
    : `${number(energy, 0)} kWh a year\n${number(light, 0)} kWh/m² of sunlight a year\n`) +
  `${group.surface}: tilt ${tilt}°${tilt ? `, azimuth ${azimuth}°` : ""}`;
