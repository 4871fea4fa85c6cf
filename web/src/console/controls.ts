// Everything with which the operator commands the vehicle.
import { button, div, element, onChange, panel, setPressed, setText } from "../dom";
import type { Guidance, Site, State } from "../model";
import type { View } from "../view/view";
import { type Draft, goalDraft, plainDraft, turnDraft, zoneDraft } from "./drafts";
import type { Order } from "./orders";
import { Sheet } from "./sheet";

const modes = {
  routing: { direct: "Straight", site: "By map", sensing: "Sensing" },
  facing: { goal_heading: "As goal", route: "Ahead", tags: "To tags" },
};

export class Controls {
  readonly sheet: Sheet;
  readonly bar: HTMLElement;
  readonly settings: HTMLElement;
  private readonly hold = element("button", "hold", "Hold");
  private readonly remark = div("remark");
  private readonly zones = div("zones");
  private readonly actions: { node: HTMLButtonElement; when: Guidance["control"][] }[] = [];
  private readonly choices: { node: HTMLButtonElement; mode: keyof typeof modes; word: string }[] = [];
  private now: { site: Site; state: State } | null = null;

  constructor(
    view: View,
    private readonly order: Order,
  ) {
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
    this.bar = element("footer", "", actions, this.remark, this.hold);
    this.settings = panel("Modes", this.choice("routing"), this.choice("facing"), this.zones);
    this.settings.hidden = true;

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
    const able = this.now !== null;
    this.hold.disabled = guidance?.enabled !== true;
    this.settings.hidden = !able;
    this.bar.classList.toggle("watching", !able);
    const unable = guidance ? "autopilot.setpoints is off" : "there is no site map";
    setText(this.remark, able ? "Tap the floor to set a goal." : `Dunlin is not steering: ${unable}.`);
    for (const { node, when } of this.actions) node.disabled = !guidance || !when.includes(guidance.control);
    for (const { node, mode, word } of this.choices) {
      setPressed(node, guidance?.[mode] === word);
      node.disabled = word === "sensing" && !guidance?.senses;
    }
    this.showZones(guidance?.zones.map((zone) => zone.name) ?? []);
  }

  private readonly showZones = onChange((names: string[]) => {
    const remove = (name: string) => () =>
      this.sheet.open(
        plainDraft("Remove", `Routes may then cross ${name}.`, { command: "remove_zone", name }),
      );
    this.zones.replaceChildren(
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

  private choice(mode: keyof typeof modes): HTMLElement {
    const row = div("choice", div("caption", mode));
    for (const [word, label] of Object.entries(modes[mode])) {
      const node = button(label, () => void this.order(label, { command: `set_${mode}`, [mode]: word }));
      this.choices.push({ node, mode, word });
      row.append(node);
    }
    return row;
  }
}
