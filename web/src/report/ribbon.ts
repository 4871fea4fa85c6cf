// The flight at a glance, behind the time slider: its height, where it was in doubt, and its events.
import type { FlightEvent, Pose } from "../model";
import { palette } from "../palette";
import { gravityOf, trustOf } from "../panels/lists";

export function ribbon(poses: Pose[], events: FlightEvent[], from: number, to: number): HTMLCanvasElement {
  const [width, height, margin] = [2000, 88, 12];
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const context = canvas.getContext("2d");
  if (!context) return canvas;
  const downs = poses.map((pose) => pose.position[2]);
  const [top, bottom] = [Math.min(...downs), Math.max(...downs)];
  const x = (time: number) => (width * (time - from)) / (to - from);
  const y = (down: number) => margin + ((height - 3 * margin) * (down - top)) / Math.max(bottom - top, 1);

  for (const pose of poses) context.lineTo(x(pose.time_s), y(pose.position[2]));
  Object.assign(context, { strokeStyle: palette.path, fillStyle: `${palette.path}22`, lineWidth: 2 });
  context.stroke();
  context.lineTo(width, height);
  context.lineTo(0, height);
  context.fill();

  for (const pose of poses) {
    for (const { health } of trustOf(pose)) {
      if (health === "good" || health === "absent") continue;
      context.fillStyle = palette[health];
      context.fillRect(x(pose.time_s), height - 6, width / poses.length + 1, 6);
    }
  }
  for (const event of events) {
    const gravity = gravityOf(event);
    context.fillStyle = palette[gravity === "absent" ? "soft" : gravity];
    context.fillRect(x(event.time_s) - 1, height - 22, 3, 14);
  }
  return canvas;
}
