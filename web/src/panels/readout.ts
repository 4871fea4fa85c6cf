import { div, setText } from "../dom";
import { compass, fixed, latLon, length } from "../format";
import { headingOf } from "../geometry";
import type { Pose, Site } from "../model";
import { sigmas95 } from "../view/flight";

function gauge(label: string, read: (pose: Pose, site: Site | null) => string) {
  const value = div("value");
  const caption = div("caption", label);
  return { root: div("gauge", caption, value), caption, value, read };
}

/** The vehicle's state in figures. */
export class Readout {
  private readonly height = gauge("Height", (pose, site) => length((site?.floor ?? 0) - pose.position[2]));
  private readonly protection = gauge("Protection", ({ protection_m }) =>
    typeof protection_m === "number" ? length(protection_m) : "–",
  );
  private readonly fromHome = gauge("Home", ({ from_home }) =>
    from_home ? length(Math.hypot(from_home.offset[0], from_home.offset[1])) : "–",
  );
  private readonly gauges = [
    this.height,
    gauge("Speed", ({ velocity }) => `${fixed(Math.hypot(velocity[0], velocity[1]), 1)} m/s`),
    gauge("Climb", ({ velocity }) => `${fixed(-velocity[2], 1)} m/s`),
    gauge("Heading", (pose) => compass(headingOf(pose.rotation))),
    gauge("Within, 95%", ({ sigma }) => length(sigmas95 * Math.max(sigma[0], sigma[1]))),
    this.protection,
    this.fromHome,
    gauge("Position", ({ place, position: [f, r] }, site) =>
      place && !site ? latLon(place) : `f ${fixed(f, 2)}, r ${fixed(r, 2)}`,
    ),
  ];
  readonly root = div("readout", ...this.gauges.map(({ root }) => root));

  show(pose: Pose | null, site: Site | null): void {
    setText(this.height.caption, site ? "Height" : "Above start");
    this.protection.root.hidden = pose?.protection_m === undefined;
    this.fromHome.root.hidden = pose?.from_home === undefined;
    setText(this.fromHome.caption, pose?.from_home ? `Home, σ ${length(pose.from_home.sigma)}` : "Home");
    for (const { value, read } of this.gauges) setText(value, pose ? read(pose, site) : "–");
  }
}
