// What src/pages/shapes.cpp and src/console/views.cpp write.
// Points are forward, right and down in a site; north, east and down elsewhere. Lengths are metres.
export type Point = readonly [number, number, number];
export type Flat = readonly [number, number];
export type Rotation = readonly [x: number, y: number, z: number, w: number];

export interface Place {
  latitude_deg: number;
  longitude_deg: number;
  height: number;
}

export interface Prism {
  name: string;
  corners: Flat[];
  bottom: number;
  top: number;
}

export interface Site {
  name: string;
  floor: number;
  ceiling: number;
  border: Flat[];
  objects: Prism[];
  tags: { id: number; corners: Point[] }[];
}

export interface Orthophoto {
  centre: Flat;
  side: number;
  image: string;
}

/** Row by row from the north-west. */
export interface Terrain {
  first: Flat;
  spacing: number;
  columns: number;
  downs: (number | null)[];
}

export interface Scene {
  site: Site | null;
  orthophoto: Orthophoto | null;
  terrain?: Terrain | null;
}

export interface Pose {
  time_s: number;
  position: Point;
  rotation: Rotation;
  velocity: Point;
  sigma: Point;
  place: Place | null;
  tracking: "good" | "degraded" | "lost";
  gnss: "none" | "trusted" | "suspect" | "rejected";
  /** These are only in the console. */
  protection_m?: number | null;
  motion?: "camera" | "gnss" | "other";
  north_known?: boolean;
  in_map?: boolean;
  from_home?: { offset: Point; sigma: number } | null;
}

export interface FlightEvent {
  time_s: number;
  name: string;
  reason: string;
}

export type Health = "good" | "doubtful" | "bad" | "absent";

export interface Source {
  name: string;
  health: Health;
  detail: string;
}

export interface Goal {
  position: Point;
  heading_deg: number;
}

export interface Guidance {
  enabled: boolean;
  control: "grounded" | "flying" | "pilot";
  activity: string;
  routing: string;
  facing: string;
  senses: boolean;
  radius: number;
  goal: Goal | null;
  home: Goal | null;
  route: Point[];
  zones: Prism[];
  blockages: { place: Point; from: Point; to: Point }[];
  sectors: (number | "clear" | "unseen")[];
  warning_distance: number;
  critical_distance: number;
  braked_for: Point | null;
}

export interface Located {
  name: string;
  position: Point;
  sigma: number;
  place: Place | null;
}

export interface Autopilot {
  /** Empty while none is heard. */
  name: string;
  armed: boolean;
  following: boolean;
  mode: string;
  failsafe: boolean;
  landed: "unknown" | "on_ground" | "in_air" | "taking_off" | "landing";
}

export interface ParameterChange {
  from: number;
  to: number;
  needs_reboot: boolean;
}

export interface PreflightFinding {
  gravity: "problem" | "warning";
  subject: string;
  text: string;
  change: ParameterChange | null;
}

export interface Preflight {
  verdict: "unheard" | "checking" | "not_ready" | "ready";
  firmware: string;
  set_up: string;
  findings: PreflightFinding[];
  streams: { name: string; wanted_hz: number; rate_hz: number }[];
  changed: Record<string, ParameterChange>;
  needs_reboot: boolean;
  /** What `set_parameters` must quote. Empty if no change is proposed. */
  changes: string;
}

export interface CalibrationQuantity {
  name: string;
  unit: string;
  sigma: number;
  limit: number;
  motion: string;
}

export interface Calibration {
  seconds: number;
  enough: boolean;
  advice: string;
  columns: number;
  coverage: number[];
  quantities: CalibrationQuantity[];
}

/** The visual map. Each list may be thinned. */
export interface Places {
  saved: Point[];
  new: Point[];
  /** Where the vehicle was. */
  recognised: Point[];
  /** Whether the straight way home is over remembered ground. Null while none is remembered. */
  way_home: { to: Point; seen: boolean } | null;
}

export interface State {
  version: number;
  scene: string;
  time_s: number;
  pose: Pose | null;
  waiting_for: string;
  path: Point[];
  sources: Source[];
  autopilot: Autopilot;
  preflight: Preflight;
  guidance: Guidance | null;
  calibration: Calibration | null;
  tags_in_view: number[];
  objects: Located[];
  places: Places;
  events: FlightEvent[];
}

export interface Voxels {
  size: number;
  heading_deg: number;
  /** Centres: of what the site map lacks, and of what it shows too. Either may be thinned from its total. */
  unmapped: Point[];
  unmapped_total: number;
  mapped: Point[];
  mapped_total: number;
}

/** Pixels are the raw image's, whatever the size of `image`. */
export interface Picture {
  stamp?: string;
  time_s: number;
  width: number;
  height: number;
  image: string | null;
  tracks: [id: number, u: number, v: number][];
  tags: { id: number; corners: Flat[] }[];
}
