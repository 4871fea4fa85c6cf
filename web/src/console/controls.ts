// Everything with which the operator commands the vehicle.
import { button, div, element, onChange, panel, setText } from "../dom";
import type { Guidance, Site, State } from "../model";
import type { View } from "../view/view";
import { type Draft, goalDraft, plainDraft, turnDraft, zoneDraft } from "./drafts";
import { modeChoice } from "./modes";
import type { Order } from "./orders";
import { Sheet } from "./sheet";

function remarkOn({ guidance }: State): string {
  if (!guidance) return "Dunlin is not steering: there is no site map.";
  if (!guidance.enabled) return "Dunlin is not steering: autopilot.setpoints is off.";
  return guidance.control === "flying" ? "Tap the floor to set a goal." : "";
}

export class Controls {
  readonly sheet: Sheet;
  readonly bar: HTMLElement;
  private readonly hold = element("button", "hold", "Hold");
  private readonly remark = div("remark");
  private readonly zoneRows = div("rows");
  readonly zones = panel("No-fly zones", this.zoneRows);
  private readonly actions: { node: HTMLButtonElement; when: Guidance["control"][] }[] = [];
  private readonly modes: ReturnType<typeof modeChoice>[];
  private now: { site: Site; state: State } | null = null;

  constructor(view: View, order: Order) {
    this.sheet = new Sheet(view, order);
    view.onPick = (point) => {
      if (this.now && !this.sheet.pick(point))
        this.sheet.open(goalDraft(this.now.site, this.now.state, point));
    };
    const plain = (verb: string, hint: string, command: string, when: Guidance["control"][]) =>
      this.action(verb, when, () => plainDraft(verb, hint, { command }));
    const actions = div(
      "actions",
      plain("Take off", "It climbs from where it stands.", "take_off", ["grounded"]),
      this.action("Turn", ["flying"], (_, state) => turnDraft(state)),
      plain("Return and land", "It flies back to where it took off.", "return_and_land", ["flying"]),
      plain("Land", "It lands where it is.", "land", ["flying"]),
      this.action("No-fly zone", ["grounded", "flying", "pilot"], zoneDraft),
    );
    this.modes = [modeChoice("routing", order), modeChoice("facing", order)];
    const second = div("modes", ...this.modes.map(({ root }) => root), this.remark);
    this.bar = element("footer", "watching", actions, second, this.hold);
    this.zones.classList.add("zones");
    this.zones.hidden = true;

    // On the press, since a finger that slides makes no click. A click with no press is the keyboard's.
    const hold = () => {
      void order("Hold", { command: "hold" });
      this.sheet.close();
    };
    this.hold.addEventListener("pointerdown", hold);
    this.hold.addEventListener("click", ({ detail }) => {
      if (detail === 0) hold();
    });
  }

  show(site: Site | null, state: State): void {
    const { guidance } = state;
    this.now = site && guidance?.enabled ? { site, state } : null;
    this.hold.disabled = guidance?.enabled !== true;
    this.bar.classList.toggle("watching", !this.now);
    setText(this.remark, remarkOn(state));
    for (const { node, when } of this.actions) node.disabled = !guidance || !when.includes(guidance.control);
    if (guidance) for (const mode of this.modes) mode.show(guidance);
    this.showZones(guidance?.zones.map((zone) => zone.name) ?? []);
  }

  private readonly showZones = onChange((names: string[]) => {
    const remove = (name: string) => () =>
      this.sheet.open(
        plainDraft("Remove", `Routes may then cross ${name}.`, { command: "remove_zone", name }),
      );
    this.zones.hidden = names.length === 0;
    this.zoneRows.replaceChildren(
      ...names.map((name) => div("zone", div("name", name), button("Remove", remove(name)))),
    );
  });

  private action(label: string, when: Guidance["control"][], draft: (site: Site, state: State) => Draft) {
    const node = button(label, () => {
      if (this.now) this.sheet.open(draft(this.now.site, this.now.state));
    });
    this.actions.push({ node, when });
    return node;
  }
}
