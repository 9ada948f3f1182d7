// The date and hour control. The sun here only casts the picture's shadows: no figure rests on it.

/** East, north and up, by the Astronomical Almanac's short formulas, in standard time. */
function sunDirection({ latitude, longitude, time_zone }, day, hour) {
  const days = 6209.5 + day + (hour - time_zone) / 24; // from noon on 1 January 2000 to 2017
  const anomaly = (357.528 + 0.9856003 * days) * RADIANS;
  const wobble = 1.915 * Math.sin(anomaly) + 0.02 * Math.sin(2 * anomaly);
  const ecliptic = (280.46 + 0.9856474 * days + wobble) * RADIANS;
  const obliquity = 23.437 * RADIANS;
  const declination = Math.asin(Math.sin(obliquity) * Math.sin(ecliptic));
  const ascension = Math.atan2(Math.cos(obliquity) * Math.sin(ecliptic), Math.cos(ecliptic));
  const angle = (280.46062 + 360.98564737 * days + longitude) * RADIANS - ascension;
  const [sinLatitude, cosLatitude] = [Math.sin(latitude * RADIANS), Math.cos(latitude * RADIANS)];
  const [axial, meridian] = [Math.sin(declination), Math.cos(declination) * Math.cos(angle)];
  return [
    -Math.cos(declination) * Math.sin(angle),
    cosLatitude * axial - sinLatitude * meridian,
    sinLatitude * axial + cosLatitude * meridian,
  ];
}

function sunControl(viewers) {
  const update = () => {
    const [day, hour] = [$("day").valueAsNumber, $("hour").valueAsNumber];
    const sun = sunDirection(data.place, day, hour);
    const height = Math.round(Math.asin(sun[2]) / RADIANS);
    const azimuth = Math.round(Math.atan2(sun[0], sun[1]) / RADIANS + 360) % 360;
    $("day-text").value = dateText(day);
    $("hour-text").value = clockText(hour);
    const place = sun[2] > 0 ? `${height}° high, azimuth ${azimuth}°` : "below the horizon";
    $("sun-text").value = `Standard time. Sun ${place}`;
    for (const viewer of viewers) viewer.setSun(sun);
  };
  // Light from the side shows the shadows best.
  $("hour").value = viewers[0].outlook.x < 0 ? 10 : 14;
  $("sun").addEventListener("input", update);
  update();
}
