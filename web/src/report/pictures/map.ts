// The map beside the picture. Its layers are the figures of src/ui/report/html/sections/coverage.cpp, whose x
// is east on the chart and whose y is south.
import type { Vector3 } from "three";
import { button, div, setPressed } from "../../dom";
import type { Album, Pair } from "./album";
import { type Box, Pane } from "./pane";

interface Layer {
  image: HTMLImageElement;
  box: Box;
  legend: Node;
  smooth: boolean;
  button: HTMLButtonElement;
}

export class GroundMap {
  readonly root: HTMLElement;
  readonly pane: Pane;
  private readonly layers: Layer[] = [];
  private readonly legend = div("note");
  private readonly path: Pair[] = [];
  private readonly gaps: [Pair, string][] = [];
  private shown: Layer | undefined;

  /** `tapped` gets the world's north and east. */
  constructor(
    private readonly chart: Album["chart"],
    paintOver: () => void,
    tapped: (place: Pair) => void,
  ) {
    const paint = () => {
      if (this.shown) this.pane.image(this.shown.image, this.shown.box, this.shown.smooth);
      this.pane.line(this.path, "#fff", 1);
      for (const [place, number] of this.gaps) this.pane.label(place, `gap ${number}`, "#fff");
      paintOver();
      this.pane.ruler();
    };
    this.pane = new Pane("map", paint, (point) => tapped(this.toWorld(point)));
    for (const figure of document.querySelectorAll("#ground-maps figure")) this.addLayer(figure);
    this.root = div(
      "",
      this.pane.root,
      div("bar layers", ...this.layers.map((layer) => layer.button)),
      this.legend,
    );

    const svg = document.querySelector<SVGSVGElement>("#ground-maps svg");
    if (!svg) return;
    for (const { x, y } of Array.from(svg.querySelector("polyline")?.points ?? [])) this.path.push([x, y]);
    for (const text of svg.querySelectorAll("text"))
      this.gaps.push([[Number(text.getAttribute("x")), Number(text.getAttribute("y"))], text.textContent]);
    const { x, y, width, height } = svg.viewBox.baseVal;
    this.pane.show({ x, y, width, height }, Math.max(width, height) / 2000);
    this.choose(this.layers[0]);
  }

  fromWorld({ x, y }: Vector3): Pair {
    const { turn, shift } = this.chart;
    return [turn[2] * x + turn[3] * y + shift[1], -(turn[0] * x + turn[1] * y + shift[0])];
  }

  private toWorld([x, y]: Pair): Pair {
    const [a, b, c, d] = this.chart.turn;
    const [north, east] = [-y - this.chart.shift[0], x - this.chart.shift[1]];
    return [(d * north - b * east) / (a * d - b * c), (a * east - c * north) / (a * d - b * c)];
  }

  private addLayer(figure: Element): void {
    const [source, legend] = [figure.querySelector("image"), figure.querySelector("figcaption > span")];
    if (!source || !legend) return;
    const number = (name: string) => Number(source.getAttribute(name));
    const layer: Layer = {
      image: Object.assign(new Image(), { src: source.href.baseVal, onload: () => this.pane.redraw() }),
      box: { x: number("x"), y: number("y"), width: number("width"), height: number("height") },
      legend: legend.cloneNode(true),
      smooth: source.href.baseVal.startsWith("data:image/jpeg"),
      button: button(figure.querySelector("b")?.textContent ?? "", () => this.choose(layer)),
    };
    this.layers.push(layer);
  }

  private choose(chosen: Layer | undefined): void {
    this.shown = chosen;
    for (const layer of this.layers) setPressed(layer.button, layer === chosen);
    this.legend.replaceChildren(chosen?.legend ?? "");
    this.pane.redraw();
  }
}
