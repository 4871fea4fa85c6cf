// What src/ui/report/html/sections/pictures.cpp writes. The world is north, east and down; matrices go by rows.
export type Pair = [number, number];
export type Triple = [number, number, number];

export interface Lens {
  width: number;
  height: number;
  focal: Pair;
  centre: Pair;
  fisheye: boolean;
  coefficients: [number, number, number, number, number];
}

export interface Shot {
  time_s: number;
  name: string;
  lens: Lens;
  position: Triple;
  rotation: number[];
  swing: Triple;
  shift: Triple;
  /** As in src/mapping/mosaic/shot.hpp, with each covariance as a list of independent errors of one sigma. */
  errors: {
    pose: number[][];
    focal: number;
    against_terrain: number[][];
    with_terrain: number[][];
    pivot: Triple;
  };
}

export interface PackedSurface {
  corner: Pair;
  spacing: number;
  rows: number;
  columns: number;
  top: number;
  step: number;
  guessed_from_terrain: boolean;
  heights_tied: boolean;
  cells: string;
}

export interface Album {
  name: string;
  /** Latitude, longitude and height above the ellipsoid. */
  origin: Triple | null;
  surface: PackedSurface;
  /** From the world's north and east to those of the maps. */
  chart: { turn: [number, number, number, number]; shift: Pair };
  shots: Shot[];
  chosen_from: number;
  shown_share: number;
}
