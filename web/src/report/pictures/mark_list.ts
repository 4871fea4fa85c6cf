// The marks, to name, find again, remove and export.
import { button, div, element } from "../../dom";
import type { Triple } from "./album";
import { csv, download, gpx, kml, radiusText } from "./exports";
import type { Mark, Marks } from "./marks";

export const coordinates = (at: Triple, onEarth: boolean) =>
  onEarth
    ? `${at[0].toFixed(6)}, ${at[1].toFixed(6)}`
    : `${at[0].toFixed(1)} m north, ${at[1].toFixed(1)} m east`;

export class MarkList {
  readonly root = div("mark-list");
  private removed: Mark | undefined;

  constructor(
    private readonly marks: Marks,
    private readonly onEarth: boolean,
    private readonly renamed: () => void,
    private readonly find: (mark: Mark) => void,
  ) {}

  draw(): void {
    const { marks, removed } = this;
    const save = (format: string, type: string, text: () => string) =>
      button(format.toUpperCase(), () => download(`marks.${format}`, type, text()));
    const tools = [
      save("gpx", "application/gpx+xml", () => gpx(marks.all)),
      save("kml", "application/vnd.google-earth.kml+xml", () => kml(marks.all)),
      save("csv", "text/csv", () => csv(marks.all, this.onEarth)),
    ].slice(this.onEarth ? 0 : 2);
    const note = marks.kept
      ? div("note", "Marks stay in this browser, not in the file. Export them to pass them on.")
      : div("note refused", "This browser does not keep the marks. Export them before you close the page.");
    const undo = (mark: Mark) => {
      this.removed = undefined;
      marks.put(mark);
    };
    this.root.replaceChildren(
      ...marks.all.map((mark) => this.row(mark)),
      ...(removed
        ? [
            div(
              "bar",
              element("span", "grow", `Removed “${removed.name}”.`),
              button("Undo", () => undo(removed)),
            ),
          ]
        : []),
      ...(marks.all.length > 0 ? [div("bar", element("span", "", "Export"), ...tools), note] : []),
    );
  }

  private row({ id, name, at, radius }: Mark): HTMLElement {
    const field = Object.assign(element("input"), {
      value: name,
      maxLength: 200,
      name: "mark",
      ariaLabel: "The mark's name",
    });
    field.addEventListener("input", () => {
      this.marks.rename(id, field.value);
      this.renamed();
    });
    const withMark = (action: (mark: Mark) => void) => () =>
      this.marks.all.filter((mark) => mark.id === id).forEach(action);
    const remove = (mark: Mark) => {
      this.removed = mark;
      this.marks.remove(id);
    };
    return div(
      "bar saved",
      field,
      element("span", "grow", `${coordinates(at, this.onEarth)} ± ${radiusText(radius)} m`),
      div("bar", button("Show", withMark(this.find)), button("Remove", withMark(remove))),
    );
  }
}
