// The sources, the events and the located objects.
import { div, onChange, panel } from "../dom";
import { clock, fixed, latLon, length, sentence } from "../format";
import type { FlightEvent, Health, Located, Pose, Source } from "../model";
import { sigmas95 } from "../view/flight";

function list<Item>(title: string, row: (item: Item) => Node) {
  const rows = div("rows");
  const root = panel(title, rows);
  root.classList.add(title.toLowerCase());
  const show = onChange((items: Item[]) => {
    root.hidden = items.length === 0;
    rows.replaceChildren(...items.map(row));
  });
  return { root, show };
}

export const marks = { good: "✓", doubtful: "!", bad: "✕", absent: "–" }; // for eyes that confuse the colours

export const sourceList = () =>
  list("Sources", ({ name, health, detail }: Source) =>
    div(`row ${health}`, div("mark", marks[health]), div("name", name), div("detail", detail || health)),
  );

/** What the estimator thinks of itself, and of GNSS. */
export function trustOf(pose: Pose | null): Source[] {
  if (!pose) return [];
  const health = {
    good: "good",
    degraded: "doubtful",
    lost: "bad",
    trusted: "good",
    suspect: "doubtful",
    rejected: "bad",
  } as const;
  const rows: Source[] = [{ name: "tracking", health: health[pose.tracking], detail: pose.tracking }];
  if (pose.gnss !== "none") rows.push({ name: "gnss", health: health[pose.gnss], detail: pose.gnss });
  return rows;
}

export function gravityOf({ name }: FlightEvent): Health {
  if (/(tracking|gnss)_lost|reject|fail|roll|unreachable|handed_back|withheld|landing_commanded/.test(name))
    return "bad";
  return /lost|block|refus|suspect|degrad|holding|giving_way|turned_away|leaving|no_depth|contradicted|handed_over|warning|prearm/.test(
    name,
  )
    ? "doubtful"
    : "absent";
}

export const titleOf = ({ name }: FlightEvent) => sentence(name.replaceAll("_", " ")).replace("Gnss", "GNSS");

/** Newest first. A run of one event is one row, so that it cannot bury the others. */
export function eventList() {
  const { root, show } = list("Events", (event: FlightEvent & { count: number }) =>
    div(
      `row ${gravityOf(event)}`,
      div("when", clock(event.time_s)),
      div(
        "",
        div("name", titleOf(event) + (event.count > 1 ? ` × ${event.count}` : "")),
        div("detail", event.reason),
      ),
    ),
  );
  const mostRows = 100;
  const showRuns = (events: FlightEvent[]) => {
    const runs: (FlightEvent & { count: number })[] = [];
    for (const event of events) {
      const last = runs.at(-1);
      const again = last?.name === event.name && (last.reason === event.reason || event.name === "map_fix");
      if (again) Object.assign(last, event, { count: last.count + 1 });
      else runs.push({ ...event, count: 1 });
    }
    show(runs.slice(-mostRows).reverse());
  };
  return { root, show: showRuns };
}

export const objectList = () =>
  list("Located", ({ name, position: [f, r], place, sigma }: Located) => {
    const where = place ? latLon(place) : `f ${fixed(f, 1)}, r ${fixed(r, 1)}`;
    return div("row", div("name", name), div("detail", `${where} ± ${length(sigmas95 * sigma)}`));
  });
