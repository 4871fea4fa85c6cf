// Steps through the pictures, and reads the coordinates of whatever is tapped.
import { Vector3 } from "three";
import { button, div, element, setText } from "../../dom";
import { clock } from "../../format";
import type { Album, Pair, Shot, Triple } from "./album";
import { Camera } from "./camera";
import { Earth } from "./earth";
import { radiusText } from "./exports";
import { Ground } from "./ground";
import { isHidden, locate, type Spot } from "./locate";
import { GroundMap } from "./map";
import { coordinates, MarkList } from "./mark_list";
import { type Mark, Marks } from "./marks";
import { type Box, Pane } from "./pane";

const [PICKED, MARKED, HIDDEN] = ["#4cf0ff", "#ffd23f", "#b9c0ca"];
const GROUND_NOTES = {
  terrain: "On the mapped terrain.",
  "elevation model": "On the elevation model.",
  assumed: "Off the mapped terrain: the ground's height is assumed.",
};

const labelOf = (shot: Shot) =>
  shot.name || `${clock(shot.time_s)}.${Math.floor(10 * Math.max(shot.time_s, 0)) % 10}`;
const boxOf = ({ lens }: Shot): Box => ({ x: -0.5, y: -0.5, width: lens.width, height: lens.height });

function summaryOf({ shots, chosen_from, shown_share }: Album): string {
  const kind = shots[0]?.name ? "photos" : "frames";
  const share = `${Math.floor(100 * shown_share + 0.5)}%`;
  const which =
    shots.length < chosen_from
      ? `${shots.length} of ${chosen_from} ${kind}, which show ${share} of the ground seen. `
      : "";
  return `${which}Tap the ground at the foot of anything to read where it is.`;
}

/** Marks on the Earth outlast another run of the same flight. Any others belong to this run alone. */
function identityOf({ name, origin, shots }: Album): string {
  return JSON.stringify([
    name,
    origin ? [origin[0].toFixed(2), origin[1].toFixed(2)] : shots.at(-1)?.position,
  ]);
}

export class Viewer {
  readonly root: HTMLElement;
  private readonly cameras: Camera[];
  private readonly ground: Ground;
  private readonly earth: Earth | null;
  private readonly picture = new Pane(
    "picture",
    () => this.paintPicture(),
    (pixel) => this.pick(pixel),
  );
  private readonly map: GroundMap;
  private readonly marks: Marks;
  private readonly list: MarkList;
  private readonly slider = element("input");
  private readonly caption = div("note which");
  private readonly answer = div("bar answer");
  private readonly back = button("‹", () => this.go(this.index - 1));
  private readonly on = button("›", () => this.go(this.index + 1));
  private index = 0;
  private image = new Image();
  private picked: Spot | undefined;

  /** `plates` hold the pictures' addresses. */
  constructor(
    album: Album,
    private readonly plates: Element[],
  ) {
    this.cameras = album.shots.map((shot) => new Camera(shot));
    this.ground = new Ground(album.surface);
    this.earth = album.origin && new Earth(album.origin);
    this.map = new GroundMap(
      album.chart,
      () => this.paintMap(),
      (place) => this.find(this.ground.pointAt(place)),
    );
    this.marks = new Marks(identityOf(album), () => {
      this.list.draw();
      this.redraw();
    });
    this.list = new MarkList(
      this.marks,
      this.earth !== null,
      () => this.redraw(),
      (mark) => this.showMark(mark),
    );

    Object.assign(this.slider, { type: "range", min: 0, max: plates.length - 1, ariaLabel: "Picture" });
    this.slider.addEventListener("input", () => this.go(this.slider.valueAsNumber));
    this.back.ariaLabel = "Previous picture";
    this.on.ariaLabel = "Next picture";
    this.answer.role = "status";
    const stepper = div(
      "",
      this.picture.root,
      div("bar stepper", this.back, this.slider, this.on),
      this.caption,
    );
    stepper.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (step && !event.defaultPrevented && event.target !== this.slider) this.go(this.index + step);
    });
    this.root = element(
      "section",
      "full album",
      element("h2", "", "Pictures"),
      element("p", "note", summaryOf(album)),
      div("panes", stepper, this.answer, this.map.root, this.list.root),
    );
    this.refuse("Nothing is tapped yet.", "");
    this.list.draw();
    this.go(0);
  }

  private go(index: number): void {
    const camera = this.cameras[index];
    if (!camera) return;
    this.index = this.slider.valueAsNumber = index;
    [this.back.disabled, this.on.disabled] = [index === 0, index === this.cameras.length - 1];
    setText(this.caption, `${index + 1} of ${this.cameras.length} · ${labelOf(camera.shot)}`);
    this.image = Object.assign(new Image(), {
      src: this.plates[index]?.textContent,
      onload: () => this.redraw(),
    });
    this.picture.show(boxOf(camera.shot), 1);
    // Zoomed in, the view stays on what was tapped.
    const pixel = this.picked && camera.pixelOf(this.picked.position);
    if (pixel && camera.contains(pixel)) this.picture.centreOn(pixel);
    this.redraw();
  }

  private redraw(): void {
    this.picture.redraw();
    this.map.pane.redraw();
  }

  private refuse(reason: string, tone = "refused"): void {
    this.picked = undefined;
    this.answer.replaceChildren(element("span", `grow ${tone}`, reason));
    this.redraw();
  }

  private pick(pixel: Pair): void {
    const camera = this.cameras[this.index];
    const spot = camera ? locate(camera, pixel, this.ground) : "";
    if (typeof spot === "string" || !camera) return this.refuse(typeof spot === "string" ? spot : "");
    this.picked = spot;
    const at = this.placeOf(spot.position);
    const text = element("b", "", coordinates(at, this.earth !== null));
    const detail = `${GROUND_NOTES[spot.source]} Pixel ${pixel[0].toFixed(1)}, ${pixel[1].toFixed(1)} of ${labelOf(camera.shot)}.`;
    const copy = button("Copy", () => void this.copy(text, radius.textContent, copy));
    const mark = button("Mark", () => {
      mark.disabled = true;
      this.picked = undefined;
      this.marks.add({ at, radius: spot.radius, ground: spot.source, picture: labelOf(camera.shot), pixel });
    });
    const radius = element("span", "radius", `within ${radiusText(spot.radius)} m (95%)`);
    const note = element("small", spot.source === "assumed" ? "refused" : "", detail);
    this.answer.replaceChildren(div("grow", text, " ", radius, note), div("bar", copy, mark));
    this.redraw();
  }

  /** Where the clipboard is refused, the text is left selected for the reader to copy. */
  private async copy(text: Element, radius: string, pressed: Element): Promise<void> {
    try {
      await navigator.clipboard.writeText(`${text.textContent} ${radius}`);
      setText(pressed, "Copied");
    } catch {
      getSelection()?.selectAllChildren(text);
      setText(pressed, document.execCommand("copy") ? "Copied" : "Selected");
    }
  }

  /** Goes to the picture that shows a point most finely, and gives its pixel there. */
  private goTo(point: Vector3): Pair | undefined {
    const views = this.cameras.flatMap((camera, index) => {
      const pixel = camera.pixelOf(point);
      if (!pixel || !camera.contains(pixel) || isHidden(camera, point, this.ground)) return [];
      return [{ index, pixel, size: camera.position.distanceTo(point) / camera.shot.lens.focal[0] }];
    });
    const best = views.sort((a, b) => a.size - b.size)[0];
    if (!best) return undefined;
    this.go(best.index);
    this.picture.centreOn(best.pixel);
    return best.pixel;
  }

  private find(point: Vector3): void {
    const pixel = this.goTo(point);
    if (pixel) return this.pick(pixel);
    this.refuse(
      `No picture here shows the ground near ${coordinates(this.placeOf(point), this.earth !== null)}.`,
    );
  }

  private showMark(mark: Mark): void {
    const point = this.positionOf(mark);
    const own = this.cameras.findIndex(({ shot }) => labelOf(shot) === mark.picture);
    this.map.pane.centreOn(this.map.fromWorld(point));
    if (own < 0) return this.find(point);
    this.go(own);
    this.picture.centreOn(mark.pixel);
    this.picture.root.scrollIntoView({ block: "nearest" });
  }

  private placeOf(position: Vector3): Triple {
    return this.earth?.placeOf(position) ?? position.toArray();
  }

  private positionOf({ at }: Mark): Vector3 {
    return this.earth?.positionOf(at) ?? new Vector3(...at);
  }

  /** The marks, and what was tapped. */
  private pins(): { position: Vector3; radius: number; name: string; colour: string }[] {
    const marks = this.marks.all.map((mark) => ({
      ...mark,
      position: this.positionOf(mark),
      colour: MARKED,
    }));
    return this.picked ? [...marks, { ...this.picked, name: "", colour: PICKED }] : marks;
  }

  private ring({ x, y }: Vector3, radius: number): Vector3[] {
    return Array.from({ length: 49 }, (_, step) => {
      const angle = (step * Math.PI) / 24;
      return this.ground.pointAt([x + radius * Math.cos(angle), y + radius * Math.sin(angle)]);
    });
  }

  private paintPicture(): void {
    const camera = this.cameras[this.index];
    if (!camera) return;
    this.picture.image(this.image, boxOf(camera.shot));
    for (const { position, radius, name, colour } of this.pins()) {
      const pixel = camera.pixelOf(position);
      if (!pixel || !camera.contains(pixel)) continue;
      if (isHidden(camera, position, this.ground)) {
        this.picture.pin(pixel, HIDDEN, `${name} (hidden)`);
        continue;
      }
      const ring = this.ring(position, radius).map((point) => camera.pixelOf(point));
      if (ring.every((point) => point !== null)) this.picture.line(ring, colour, 1);
      this.picture.pin(pixel, colour, name);
    }
  }

  /** Where the picture's edge meets the ground. Under the sky, that is as far up each side as has ground. */
  private outline(camera: Camera): Vector3[] {
    const { width, height } = camera.shot.lens;
    const side = Array.from({ length: 8 }, (_, step) => step / 8);
    const shares = [
      ...side.map((s): Pair => [s, 0]),
      ...side.map((s): Pair => [1, s]),
      ...side.map((s): Pair => [1 - s, 1]),
      ...side.map((s): Pair => [0, 1 - s]),
    ];
    const points = shares.flatMap(([x, y]) => {
      const ray = camera.ray([x * (width - 1), y * (height - 1)]);
      const range = ray && this.ground.cast(ray);
      return ray && range ? [ray.at(range, new Vector3())] : [];
    });
    return [...points, ...points.slice(0, 1)];
  }

  private paintMap(): void {
    const { map } = this;
    const draw = (points: Vector3[], colour: string) =>
      map.pane.line(
        points.map((point) => map.fromWorld(point)),
        colour,
      );
    const camera = this.cameras[this.index];
    if (camera) draw(this.outline(camera), PICKED);
    for (const { position, radius, name, colour } of this.pins()) {
      draw(this.ring(position, radius), colour);
      map.pane.pin(map.fromWorld(position), colour, name);
    }
  }
}
