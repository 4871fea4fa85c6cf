// The guide to a calibration: what has been shown so far, and how to move the rig next.
import { div, onChange, panel, setText } from "../dom";
import { sentence } from "../format";
import type { Calibration, CalibrationQuantity } from "../model";
import { marks } from "../panels/lists";

function row({ name, unit, sigma, limit, motion }: CalibrationQuantity): HTMLElement {
  const health = sigma <= limit ? "good" : "doubtful";
  const amount = (value: number) => `${Number(value.toPrecision(2))}${unit}`;
  const detail =
    sigma <= limit
      ? `± ${amount(sigma)}`
      : `± ${amount(sigma)}, needs ${amount(limit)}. ${sentence(motion)}.`;
  return div(`row ${health}`, div("mark", marks[health]), div("", div("name", name), div("detail", detail)));
}

export class CalibrationPanel {
  private readonly advice = div("advice");
  private readonly cells = div("coverage");
  private readonly caption = div("caption");
  private readonly rows = div("rows");
  readonly root = panel("Calibration", this.advice, this.cells, this.caption, this.rows);

  constructor() {
    this.root.classList.add("calibration");
    this.root.hidden = true;
    this.advice.role = "status";
  }

  show(calibration: Calibration | null): void {
    this.root.hidden = !calibration;
    if (!calibration) return;
    const { enough, advice, columns, coverage, seconds, quantities } = calibration;
    this.advice.className = `advice ${enough ? "good" : "doubtful"}`;
    setText(this.advice, advice);
    const covered = coverage.filter((share) => share >= 1).length / coverage.length;
    setText(
      this.caption,
      `${Math.round(100 * covered)}% of the picture is covered, in ${Math.round(seconds)} s`,
    );
    this.showCells({ columns, quarters: coverage.map((share) => Math.floor(4 * share)) });
    this.showRows(quantities);
  }

  private readonly showCells = onChange(({ columns, quarters }: { columns: number; quarters: number[] }) => {
    this.cells.style.gridTemplateColumns = `repeat(${columns}, 1fr)`;
    this.cells.replaceChildren(
      ...quarters.map((count) => {
        const cell = div(count === 4 ? "good" : "doubtful");
        cell.style.opacity = String(0.12 + 0.18 * count);
        return cell;
      }),
    );
  });

  private readonly showRows = onChange((quantities: CalibrationQuantity[]) => {
    this.rows.replaceChildren(...quantities.map(row));
  });
}
