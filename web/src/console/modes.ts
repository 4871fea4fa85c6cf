// How the vehicle finds its way, and where it looks meanwhile.
import { element } from "../dom";
import type { Guidance } from "../model";
import type { Order } from "./orders";

const modes = {
  routing: { direct: "Route straight", site: "Route by map", sensing: "Route by sensing" },
  facing: { goal_heading: "Face as the goal", route: "Face ahead", tags: "Face the tags" },
};

/** It shows the mode that the vehicle reports, so a refused choice springs back. */
export function modeChoice(mode: keyof typeof modes, order: Order) {
  const root = Object.assign(element("select"), { name: mode, ariaLabel: mode });
  for (const [word, label] of Object.entries(modes[mode])) root.add(new Option(label, word));
  let reported = "";
  root.addEventListener("change", () => {
    const command = { command: `set_${mode}`, [mode]: root.value };
    void order(root.selectedOptions[0]?.text ?? mode, command).then((taken) => {
      if (!taken) root.value = reported;
    });
  });
  const show = (guidance: Guidance) => {
    if (reported === guidance[mode]) return; // an open list must be left alone
    root.value = reported = guidance[mode];
    for (const option of Array.from(root.options))
      option.disabled = option.value === "sensing" && !guidance.senses;
  };
  return { root, show };
}
