// Puts the player in place of its data. Without scripts, the report simply goes without it.
import { Player, type Recording } from "./player";

const data = document.getElementById("recording");
data?.replaceWith(new Player(JSON.parse(data.textContent) as Recording).root);
