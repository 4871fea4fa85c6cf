// The pre-flight check: its verdict in a panel, and the buttons that act on it.
import { button, div, onChange, panel, setText } from "../dom";
import type { Preflight, PreflightFinding, State } from "../model";
import { marks } from "../panels/lists";
import { plainDraft } from "./drafts";
import type { Order } from "./orders";
import type { Sheet } from "./sheet";

const verdicts = {
  unheard: ["No autopilot", "absent"],
  checking: ["Checking…", "absent"],
  not_ready: ["Not ready", "bad"],
  ready: ["Ready", "good"],
} as const;

function row({ gravity, subject, text, change }: PreflightFinding): HTMLElement {
  const health = gravity === "problem" ? "bad" : "doubtful";
  const detail = change ? `${text} Set it to ${change.to}.` : text;
  return div(
    `row ${health}`,
    div("mark", marks[health]),
    div("", div("name", subject), div("detail", detail)),
  );
}

export class PreflightPanel {
  private readonly verdict = div("verdict");
  private readonly rates = div("detail");
  private readonly rows = div("rows");
  private readonly apply: HTMLButtonElement;
  readonly root: HTMLElement;
  private report: Preflight | null = null;

  constructor(sheet: Sheet, order: Order) {
    this.apply = button("Set parameters", () => {
      if (!this.report) return;
      const changes = this.report.findings.flatMap(({ subject, change }) =>
        change ? [{ subject, ...change }] : [],
      );
      const list = changes.map(({ subject, to }) => `${subject} to ${to}`).join(", ");
      const reboot = changes.some(({ needs_reboot }) => needs_reboot)
        ? " The autopilot must then be rebooted."
        : "";
      sheet.open(
        plainDraft("Apply", `It sets ${list}.${reboot}`, {
          command: "set_parameters",
          changes: this.report.changes,
        }),
      );
    });
    const again = button("Check again", () => void order("Check", { command: "check_again" }));
    this.root = panel(
      "Pre-flight check",
      this.verdict,
      this.rates,
      this.rows,
      div("buttons", again, this.apply),
    );
    this.root.classList.add("preflight");
    this.root.hidden = true;
  }

  show({ autopilot, calibration, preflight }: State): void {
    this.report = preflight;
    this.root.hidden = autopilot.armed || calibration !== null || preflight.verdict === "unheard";
    const [word, health] = verdicts[preflight.verdict];
    this.verdict.className = `verdict ${health}`;
    setText(this.verdict, `${word} · ${preflight.firmware}`);
    const imu = preflight.streams.find(({ name, rate_hz }) => name.endsWith("_IMU") && rate_hz > 0);
    setText(
      this.rates,
      [preflight.set_up, imu && `IMU at ${Math.round(imu.rate_hz)} Hz`].filter(Boolean).join(" · "),
    );
    const finished = preflight.verdict !== "checking";
    this.apply.hidden = !finished || !preflight.changes;
    this.showRows(finished ? preflight.findings : []);
  }

  private readonly showRows = onChange((findings: PreflightFinding[]) => {
    this.rows.replaceChildren(...findings.map(row));
  });
}
