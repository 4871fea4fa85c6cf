// The form that holds a draft until it is confirmed or dropped.
import { button, div, element } from "../dom";
import type { Point } from "../model";
import type { View } from "../view/view";
import type { Draft } from "./drafts";
import type { Order } from "./orders";

export class Sheet {
  readonly root = element("form", "sheet");
  private readonly confirm = element("button", "primary");
  private draft: Draft | null = null;
  private sending = false;

  constructor(
    private readonly view: View,
    private readonly order: Order,
  ) {
    this.root.hidden = true;
    this.root.addEventListener("input", () => this.refresh());
    this.root.addEventListener("submit", (event) => {
      event.preventDefault();
      void this.submit();
    });
    addEventListener("keydown", ({ key }) => {
      if (key === "Escape") this.close();
    });
  }

  open(draft: Draft): void {
    this.draft = draft;
    this.confirm.textContent = draft.verb;
    this.root.replaceChildren(
      div("wide", element("h2", "", draft.title), div("caption", draft.hint)),
      ...(draft.fields ?? []),
      button("Cancel", () => this.close()),
      this.confirm,
    );
    this.refresh();
  }

  close(): void {
    this.draft = null;
    this.refresh();
  }

  /** Whether a draft took the point. */
  pick(point: Point): boolean {
    this.draft?.pick?.(point);
    this.refresh();
    return this.draft?.pick !== undefined;
  }

  /** A refused draft stays, to be put right. */
  private async submit(): Promise<void> {
    const { draft } = this;
    const command = draft?.command();
    if (!draft || !command || this.sending) return;
    this.sending = true;
    const taken = await this.order(draft.verb, command);
    this.sending = false;
    if (taken && this.draft === draft) this.close();
  }

  private refresh(): void {
    const { draft } = this;
    this.root.hidden = !draft;
    this.confirm.disabled = !draft?.command();
    this.view.setDraft(draft && ((pen) => draft.draw?.(pen)));
  }
}
