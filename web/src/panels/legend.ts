import { div, element } from "../dom";
import { palette } from "../palette";

export function legend(entries: [colour: keyof typeof palette, meaning: string][]): HTMLElement {
  const keys = entries.map(([colour, meaning]) => {
    const swatch = element("i");
    swatch.style.background = palette[colour];
    return element("span", "", swatch, meaning);
  });
  return div("legend", ...keys);
}
