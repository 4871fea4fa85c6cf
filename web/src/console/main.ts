// The console: lays out its parts, and feeds them from the program.
import { button, div, element, onChange, setPressed, setText } from "../dom";
import type { Picture, Scene, Site, State, Voxels } from "../model";
import { Camera } from "../panels/camera";
import { legend } from "../panels/legend";
import { eventList, objectList, sourceList, trustOf } from "../panels/lists";
import { Readout } from "../panels/readout";
import { View } from "../view/view";
import { CalibrationPanel } from "./calibration";
import { Controls } from "./controls";
import { Freshness } from "./freshness";
import { Header } from "./header";
import { Link, Refused, repeat } from "./link";
import { orders } from "./orders";
import { PreflightPanel } from "./preflight";

const link = new Link();
const freshness = new Freshness();
const { notice, order } = orders(link);
const [view, header, readout, camera] = [new View(), new Header(), new Readout(), new Camera()];
const [sources, events, objects] = [sourceList(), eventList(), objectList()];
const controls = new Controls(view, order);
const preflight = new PreflightPanel(controls.sheet, order);
const calibration = new CalibrationPanel();
const banner = Object.assign(div("banner"), { role: "alert", hidden: true });
const keys = legend([
  ["path", "flown"],
  ["good", "route, clear"],
  ["doubtful", "near"],
  ["bad", "too near, blocked, no-fly"],
  ["voxel", "sensed, not on the map"],
]);
const placeKeys = legend([
  ["path", "flown"],
  ["soft", "saved place"],
  ["remembered", "new place"],
  ["good", "recognised here"],
]);

let state: State | null = null;
let scene: { key: string; site: Site | null } = { key: "", site: null };
let voxelsWanted = true;

const showVoxels = onChange((voxels: Voxels | null) => {
  view.solids.setVoxels(voxels);
  setText(
    voxelSwitch,
    voxels && voxels.unmapped_total > voxels.unmapped.length ? "Voxels, thinned" : "Voxels",
  );
});
const voxelSwitch = button("Voxels", () => {
  voxelsWanted = !voxelsWanted;
  if (!voxelsWanted) showVoxels(null);
  refresh();
});

camera.onPick = ({ stamp }, [u, v]) => void order("Locate", { command: "locate", stamp, u, v });
view.tools.append(voxelSwitch);
view.root.append(keys, placeKeys);
document.body.append(
  header.root,
  element("main", "", view.root, div("messages", banner, notice), controls.sheet.root, readout.root),
  element(
    "aside",
    "",
    calibration.root,
    preflight.root,
    camera.root,
    sources.root,
    controls.zones,
    objects.root,
    events.root,
  ),
  controls.bar,
);

function refresh(): void {
  const pictureOldAfterS = 2.5;
  const alarm = freshness.alarm();
  const stale = alarm !== null && alarm.kind !== "waiting";
  banner.hidden = !alarm;
  setText(banner, alarm?.text ?? "");
  if (document.body.dataset.alarm !== (alarm?.kind ?? "")) document.body.dataset.alarm = alarm?.kind ?? "";
  const age = camera.shown ? freshness.age(camera.shown.time_s) : 0;
  const old = age > pictureOldAfterS;
  camera.describe(old ? `${Math.round(age)} s old` : "tap a pixel to locate it", old);
  if (!state) return;

  const { pose, path, guidance, places } = state;
  // The time alone is no reason to draw again.
  const still = pose && { ...pose, time_s: 0 };
  view.show({
    pose: still,
    stale,
    path,
    ahead: [],
    objects: state.objects,
    tagsInView: state.tags_in_view,
    guidance,
    places,
  });
  header.show(scene.site, state);
  readout.show(pose, scene.site);
  controls.show(scene.site, state);
  calibration.show(state.calibration);
  preflight.show(state);
  const named = new Set(state.sources.map(({ name }) => name));
  sources.show([...trustOf(pose).filter(({ name }) => !named.has(name)), ...state.sources]);
  objects.show(state.objects);
  events.show(state.events);
  keys.hidden = !guidance;
  placeKeys.hidden = !keys.hidden || places.saved.length + places.new.length === 0;
  voxelSwitch.hidden = !guidance?.senses;
  setPressed(voxelSwitch, voxelsWanted);
}

repeat(120, async () => {
  try {
    state = await link.get<State>("state");
    freshness.heard(state);
  } catch (error) {
    freshness.refused(error instanceof Refused ? error.message : "");
  }
  refresh();
});

repeat(200, async () => {
  const key = state?.scene;
  if (key === undefined || key === scene.key) return;
  const fetched = await link.get<Scene>("scene");
  scene = { key, site: fetched.site };
  view.setScene(fetched);
});

repeat(250, async () => {
  if (!state) return;
  const { picture } = await link.get<{ picture: Picture | null }>("picture");
  if (picture) await camera.show(picture);
});

repeat(1500, async () => {
  if (!state?.guidance?.senses) return;
  const voxels = voxelsWanted ? await link.get<Voxels>("voxels") : null;
  showVoxels(voxelsWanted ? voxels : null);
});

setInterval(refresh, 500); // so that silence shows while a request hangs
