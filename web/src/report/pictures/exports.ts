// Marks as files. They have no heights, since a receiver or a globe puts a waypoint on its own ground.
import type { Mark } from "./marks";

/** XML has no way to write most control characters, or half of a surrogate pair. */
const xml = (text: string) =>
  text
    .replace(/[^\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, " ")
    .replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`);

/** A spreadsheet would run text that begins like a formula. */
const cell = (text: string) =>
  `"${/^\s*[=+\-@]|^[\t\r]/.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;

const HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n';
const degrees = (angle: number) => angle.toFixed(7);
/** Rounded up, so that it stays true. */
export const radiusText = (radius: number) => (Math.ceil(10 * radius) / 10).toFixed(1);
const remark = (mark: Mark) =>
  `Within ${radiusText(mark.radius)} m (95%). Ground: ${mark.ground}. Seen in ${mark.picture}.`;

export function gpx(marks: Mark[]): string {
  const point = (mark: Mark) =>
    `<wpt lat="${degrees(mark.at[0])}" lon="${degrees(mark.at[1])}">` +
    `<name>${xml(mark.name)}</name><desc>${xml(remark(mark))}</desc></wpt>\n`;
  return `${HEAD}<gpx version="1.1" creator="dunlin" xmlns="http://www.topografix.com/GPX/1/1">\n${marks.map(point).join("")}</gpx>\n`;
}

export function kml(marks: Mark[]): string {
  // A description is shown as HTML, so it is escaped for that too.
  const point = (mark: Mark) =>
    `<Placemark><name>${xml(mark.name)}</name><description>${xml(xml(remark(mark)))}</description>` +
    `<Point><coordinates>${degrees(mark.at[1])},${degrees(mark.at[0])}</coordinates></Point></Placemark>\n`;
  return `${HEAD}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n${marks.map(point).join("")}</Document></kml>\n`;
}

export function csv(marks: Mark[], onEarth: boolean): string {
  const row = ({ name, at, radius, ground, picture, pixel }: Mark) =>
    [
      cell(name),
      ...[at[0], at[1]].map((value) => (onEarth ? degrees(value) : value.toFixed(2))),
      radiusText(radius),
      cell(ground),
      cell(picture),
      ...pixel.map((value) => value.toFixed(1)),
    ].join(",") + "\r\n";
  const text = `name,${onEarth ? "latitude,longitude" : "north_m,east_m"},radius_m,ground,picture,u,v\r\n${marks.map(row).join("")}`;
  // Without a byte-order mark, Excel takes UTF-8 for its own code page.
  return /[^\r\n -~]/.test(text) ? `\ufeff${text}` : text;
}

export function download(name: string, type: string, text: string): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
