import { div, element, onChange, setText } from "../dom";
import { clock, sentence } from "../format";
import type { Health, Site, State } from "../model";

type Pill = [text: string, health: Health];

function pillsOf({ autopilot, guidance, may_command }: State): Pill[] {
  const pills: Pill[] = may_command ? [] : [["No token: view only", "doubtful"]];
  if (!autopilot.name) return [...pills, ["No autopilot", "bad"]];
  pills.push([
    `${autopilot.name} · ${autopilot.armed ? "armed" : "disarmed"}`,
    autopilot.armed ? "good" : "absent",
  ]);
  if (guidance?.enabled && autopilot.armed)
    pills.push(autopilot.following ? ["Following dunlin", "good"] : ["Pilot has control", "doubtful"]);
  return pills;
}

/** Who is in control, and what the vehicle is doing. */
export class Header {
  private readonly activity = div("activity", "Connecting…");
  private readonly place = div("caption");
  private readonly pills = div("pills");
  private readonly time = div("time");
  readonly root = element(
    "header",
    "",
    element("h1", "", "dunlin"),
    div("doing", this.activity, this.place),
    this.pills,
    this.time,
  );

  show(site: Site | null, state: State): void {
    setText(this.activity, sentence(state.guidance?.activity ?? (state.pose ? "navigating" : "starting")));
    setText(this.place, site?.name ?? "");
    setText(this.time, clock(state.time_s));
    this.showPills(pillsOf(state));
  }

  private readonly showPills = onChange((pills: Pill[]) => {
    this.pills.replaceChildren(...pills.map(([text, health]) => div(`pill ${health}`, text)));
  });
}
