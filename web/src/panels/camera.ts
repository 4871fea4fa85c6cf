// The camera's picture, with its tracks and tags.
import { div, element, panel, setText } from "../dom";
import type { Flat, Picture } from "../model";
import { palette } from "../palette";

export class Camera {
  private readonly canvas = element("canvas");
  private readonly caption = div("caption", "No picture yet");
  readonly root = panel("Camera", this.canvas, this.caption);
  /** A click, with its raw pixel in the picture that was on the screen. */
  onPick: (picture: Picture, pixel: Flat) => void = () => undefined;
  shown: Picture | null = null;
  private wanted: Picture | null = null;

  constructor() {
    this.root.classList.add("camera");
    this.canvas.hidden = true;
    this.canvas.addEventListener("click", ({ offsetX, offsetY }) => {
      if (!this.shown) return;
      const scale = this.shown.width / this.canvas.clientWidth;
      this.onPick(this.shown, [offsetX * scale - 0.5, offsetY * scale - 0.5]);
    });
  }

  async show(picture: Picture): Promise<void> {
    if (picture.time_s === this.wanted?.time_s) return;
    this.wanted = picture;
    const image = new Image();
    if (picture.image) {
      image.src = picture.image;
      await image.decode();
    }
    if (picture === this.wanted) this.draw(picture, image);
  }

  describe(remark: string, stale: boolean): void {
    this.root.classList.toggle("old", stale);
    if (this.shown) setText(this.caption, `${this.shown.tracks.length} points · ${remark}`);
  }

  private draw(picture: Picture, image: HTMLImageElement): void {
    const context = this.canvas.getContext("2d");
    if (!context) return;
    const width = 640;
    const scale = width / picture.width;
    const place = (u: number, v: number): Flat => [(u + 0.5) * scale, (v + 0.5) * scale];
    Object.assign(this.canvas, { width, height: Math.round(picture.height * scale), hidden: false });
    if (picture.image) context.drawImage(image, 0, 0, width, this.canvas.height);

    context.fillStyle = palette.path;
    for (const [, u, v] of picture.tracks) {
      context.moveTo(...place(u, v));
      context.arc(...place(u, v), 3, 0, 2 * Math.PI);
    }
    context.fill();
    Object.assign(context, { font: "700 22px system-ui, sans-serif", textAlign: "center", lineWidth: 4 });
    for (const { id, corners } of picture.tags) {
      const points = corners.map((corner) => place(...corner));
      context.beginPath();
      for (const point of points) context.lineTo(...point);
      context.closePath();
      context.strokeStyle = context.fillStyle = palette.good;
      context.stroke();
      const x = points.reduce((sum, point) => sum + point[0], 0) / points.length;
      const y = Math.min(...points.map((point) => point[1])) - 9;
      context.strokeStyle = palette.night;
      context.strokeText(String(id), x, y);
      context.fillText(String(id), x, y);
    }
    this.shown = picture;
  }
}
