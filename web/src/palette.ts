// For canvases. deck.css has the same colours for everything else.
export const palette = {
  night: "#0b111a",
  floor: "#152030",
  rule: "#24354b",
  wall: "#7f9cc4",
  voxel: "#a58bff",
  ink: "#eef3fa",
  soft: "#93a3b8",
  path: "#4cc2ff",
  good: "#3ddc97",
  doubtful: "#ffc24b",
  bad: "#ff5d5d",
  remembered: "#f2e3b6",
  object: "#ff8ad8",
} as const;
