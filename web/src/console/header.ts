import { div, element, onChange, setText } from "../dom";
import { clock, sentence } from "../format";
import type { FlightEvent, Health, Site, State } from "../model";
import { gravityOf, titleOf } from "../panels/lists";

type Pill = [text: string, health: Health];

function pillsOf({ autopilot, guidance }: State): Pill[] {
  const pills: Pill[] = [];
  if (!autopilot.name) return [["No autopilot", "bad"]];
  pills.push([
    `${autopilot.name} · ${autopilot.armed ? "armed" : "disarmed"}`,
    autopilot.armed ? "good" : "absent",
  ]);
  pills.push([`Mode: ${autopilot.mode}`, "absent"]);
  if (autopilot.failsafe) pills.push(["Failsafe", "bad"]);
  if (guidance?.enabled && autopilot.armed) {
    const other = autopilot.failsafe || autopilot.landed === "landing" ? "Autopilot" : "Pilot";
    pills.push(autopilot.following ? ["Following dunlin", "good"] : [`${other} has control`, "doubtful"]);
  }
  return pills;
}

/** What the autopilot does on its own comes before what dunlin is waiting for. */
function activityOf({ autopilot, guidance, pose }: State): string {
  const { name, armed, following, failsafe, landed, mode } = autopilot;
  if (armed && !following && (guidance?.enabled || failsafe || landed === "landing")) {
    const doing = {
      unknown: "armed",
      on_ground: "on the ground",
      in_air: "flying",
      taking_off: "taking off",
      landing: "landing",
    }[landed];
    return `${name} is ${doing} in ${mode} mode${failsafe ? ", on a failsafe" : ""}`;
  }
  return guidance?.activity ?? (pose ? "navigating" : "starting");
}

/**
 * What the autopilot has just objected to; else why it has stopped, or under way, why it has just turned aside.
 * A hold that passes is in the activity.
 */
function causeOf({ events, guidance, time_s }: State): FlightEvent | null {
  const freshS = 15;
  const stop =
    /^(goal_|task_|handed_back|took_off|landed|landing_commanded|(dis)?engaged|holding.*(operator|way out))/;
  const autopilot = /^(autopilot_(refused|warning|prearm)|autopilot_disarmed.*no take-off|landing_commanded)/;
  const detour = /^(way_|leaving_zone|task_refused)/;
  const tells = (event: FlightEvent) =>
    guidance?.goal
      ? detour.test(event.name) && time_s - event.time_s < freshS
      : stop.test(`${event.name} ${event.reason}`);
  const told = events.filter(
    (event) => autopilot.test(`${event.name} ${event.reason}`) && time_s - event.time_s < freshS,
  );
  return told.at(-1) ?? events.filter(tells).at(-1) ?? null;
}

/** Who is in control, and what the vehicle is doing. */
export class Header {
  private readonly activity = div("activity", "Connecting…");
  private readonly cause = div("cause");
  private readonly place = div("caption");
  private readonly pills = div("pills");
  private readonly time = div("time");
  readonly root = element(
    "header",
    "",
    div("brand", element("h1", "", "dunlin"), this.place),
    div("doing", this.activity, this.cause),
    this.pills,
    this.time,
  );

  show(site: Site | null, state: State): void {
    setText(this.activity, sentence(activityOf(state)));
    setText(this.place, site?.name ?? "");
    setText(this.time, clock(state.time_s));
    this.showPills(pillsOf(state));
    this.showCause(causeOf(state));
  }

  private readonly showCause = onChange((event: FlightEvent | null) => {
    this.cause.className = `cause ${event ? gravityOf(event) : ""}`;
    setText(this.cause, event ? `${clock(event.time_s)} · ${titleOf(event)}: ${event.reason}` : "");
  });

  private readonly showPills = onChange((pills: Pill[]) => {
    this.pills.replaceChildren(...pills.map(([text, health]) => div(`pill ${health}`, text)));
  });
}
