// Puts the pictures and the player in place of their data. Without scripts, the report simply goes without them.
import type { Album } from "./pictures/album";
import { Viewer } from "./pictures/viewer";
import { Player, type Recording } from "./player";

const album = document.getElementById("album");
album?.replaceWith(
  new Viewer(JSON.parse(album.textContent) as Album, [...document.querySelectorAll(".plate")]).root,
);

const data = document.getElementById("recording");
data?.replaceWith(new Player(JSON.parse(data.textContent) as Recording).root);
