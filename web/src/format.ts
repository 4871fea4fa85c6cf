import type { Place } from "./model";

/** Never "-0.0". */
export const fixed = (value: number, decimals: number) => Number(value.toFixed(decimals)).toFixed(decimals);

export function length(metres: number): string {
  const size = Math.abs(metres);
  if (size >= 1000) return `${fixed(metres / 1000, 2)} km`;
  return `${fixed(metres, size < 10 ? 2 : size < 100 ? 1 : 0)} m`;
}

export function clock(seconds: number): string {
  const whole = Math.max(0, Math.floor(seconds));
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

export const compass = (degrees: number) => `${String(Math.round(degrees) % 360).padStart(3, "0")}°`;
export const latLon = (place: Place) => `${fixed(place.latitude_deg, 6)}, ${fixed(place.longitude_deg, 6)}`;
export const sentence = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);
