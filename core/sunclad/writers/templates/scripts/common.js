// The page's data, and the small tools that every part uses.
// Text only ever reaches the page as text nodes, so names from users' files cannot become markup.

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

const $ = (id) => document.getElementById(id);
const data = await unpack($("data").textContent);
const RADIANS = Math.PI / 180;
const INK = "#1d2126";
const EARTH = "#8a5a2b";
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat()) if (child != null) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const sum = (values) => values.reduce((total, value) => total + value, 0);
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value != null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

/** A number with thousands marked, and by default about three figures. */
function number(value, digits) {
  const size = Math.abs(value);
  const most = digits ?? (size >= 100 ? 0 : size >= 10 ? 1 : size >= 1 ? 2 : 3);
  return value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: most });
}

const titled = ({ label, unit }) => (unit ? `${label} (${unit})` : label);

function dateText(day) {
  const date = new Date(Date.UTC(2017, 0, 1 + day));
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
}

const clockText = (hour) =>
  [Math.floor(hour), Math.round((hour % 1) * 60)].map((n) => String(n).padStart(2, "0")).join(":");

/** Viridis, as red, green and blue from 0 to 255. */
function colour(value, [low, high]) {
  const share = high > low ? Math.min(Math.max((value - low) / (high - low), 0), 1) : 0.5;
  const place = share * (data.stops.length - 1);
  const below = Math.min(Math.floor(place), data.stops.length - 2);
  const [from, to] = data.stops.slice(below);
  return from.map((channel, i) => Math.round(channel + (to[i] - channel) * (place - below)));
}

/** From zero, colours would hardly differ; from the least, a trifle could look like a gulf. */
function colourScale(values) {
  const [low, high] = extent(values);
  return [Math.min(low, high - 0.2 * Math.abs(high)), high];
}

const rgb = (channels) => `rgb(${channels})`;

function legend(label, [low, high]) {
  const ramp = html("i", { style: `background:linear-gradient(90deg,${data.stops.map(rgb)})` });
  const ticks = [low, (low + high) / 2, high].map((value) => html("span", {}, number(value)));
  return html("div", { class: "legend" }, label, ramp, html("div", {}, ticks));
}

function northArrow() {
  const needle = svg("path", { d: "M0-23 7-10 0-12.5-7-10Z", fill: INK });
  const letter = svg("text", { y: 4.5, "text-anchor": "middle", class: "strong" }, "N");
  const ring = svg("circle", { r: 17, fill: "#fffd", stroke: "#b9b6af" });
  const attributes = { class: "north", viewBox: "-24 -24 48 48", "aria-label": "North" };
  return svg("svg", attributes, ring, letter, needle);
}

function card(title, body, note, aside) {
  const heading = html("div", { class: "heading" }, html("h3", {}, title), aside);
  return html("figure", { class: "card" }, heading, body, html("figcaption", {}, note));
}

const definitions = (rows) =>
  rows.map(([term, ...text]) => html("div", {}, html("dt", {}, term), html("dd", {}, ...text)));

/** Fill a table, with figures from one column onwards. Returns the body's rows. */
function fillTable(table, headings, rows, firstFigure) {
  const cells = (tag, texts) =>
    texts.map((text, i) => html(tag, i >= firstFigure ? { class: "number" } : {}, text));
  const body = rows.map((row) => html("tr", {}, cells("td", row)));
  const head = html("thead", {}, html("tr", {}, cells("th", headings)));
  table.replaceChildren(head, html("tbody", {}, body));
  return body;
}

function copyText(element) {
  getSelection().selectAllChildren(element);
  document.execCommand("copy"); // the Clipboard API is missing where a server has no HTTPS
}

/** Show what `describe` says of the place under the pointer, if it says anything. */
function withTooltip(element, describe) {
  const tip = $("tooltip");
  const show = (event) => {
    const text = event.type === "pointermove" && event.buttons ? null : describe(event);
    tip.hidden = !text;
    if (!text) return;
    tip.textContent = text;
    const left = Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 8);
    const below = event.clientY + 18 + tip.offsetHeight < innerHeight;
    const top = below ? event.clientY + 18 : event.clientY - tip.offsetHeight - 10;
    Object.assign(tip.style, { left: `${left}px`, top: `${top}px` });
  };
  element.addEventListener("pointermove", show);
  element.addEventListener("pointerdown", show);
  element.addEventListener(
    "pointerleave",
    (event) => (tip.hidden ||= event.pointerType !== "touch"),
  );
  return element;
}
addEventListener("scroll", () => ($("tooltip").hidden = true), { passive: true });

/** Where the pointer is on an element, as shares of its width and height. */
function pointerShares(event, element) {
  const box = element.getBoundingClientRect();
  const shares = [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  return shares.map((share) => Math.min(Math.max(share, 0), 0.9999));
}
