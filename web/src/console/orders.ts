// Sends commands, and tells the operator what became of each.
import { div } from "../dom";
import { type Command, type Link, Refused } from "./link";

/** Resolves to whether the command was taken. */
export type Order = (label: string, command: Command) => Promise<boolean>;

export function orders(link: Link): { notice: HTMLElement; order: Order } {
  const takenShownMs = 3000;
  const notice = div("notice");
  Object.assign(notice, { hidden: true, role: "status" });
  notice.addEventListener("click", () => (notice.hidden = true));
  let newest = 0;

  const order: Order = async (label, command) => {
    const number = ++newest;
    const tell = (text: string, health: string) => {
      if (number === newest)
        Object.assign(notice, { textContent: text, className: `notice ${health}`, hidden: !text });
    };
    tell(`${label}: sending…`, "absent");
    try {
      await link.send(command);
      tell(`${label}: accepted`, "good");
      setTimeout(() => tell("", "good"), takenShownMs);
      return true;
    } catch (error) {
      const silence = `${label}: no answer, so it may not have arrived. The pilot can always take over.`;
      tell(error instanceof Refused ? `${label} was refused: ${error.message}` : silence, "bad");
      return false;
    }
  };
  return { notice, order };
}
