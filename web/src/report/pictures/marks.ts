// The reader's marks. They are kept in the browser, since a page cannot write to its own file.
import type { Pair, Triple } from "./album";

export interface Mark {
  id: string;
  name: string;
  /** A place on the Earth, which holds if the flight is run again; else north, east and down. */
  at: Triple;
  radius: number;
  ground: string;
  picture: string;
  pixel: Pair;
}

const areNumbers = (value: unknown, count: number) =>
  Array.isArray(value) && value.length === count && value.every(Number.isFinite);

function isMark(value: unknown): value is Mark {
  const { id, name, at, radius, ground, picture, pixel } = (value ?? {}) as Partial<Mark>;
  const texts = [id, name, ground, picture].every((text) => typeof text === "string");
  return texts && areNumbers(at, 3) && areNumbers(pixel, 2) && Number.isFinite(radius);
}

export class Marks {
  all: Mark[] = [];
  /** False once the browser has refused to store them. */
  kept = true;
  private readonly key: string;

  /** `changed` is called when a mark comes or goes, and on any change in another tab. */
  constructor(
    flight: string,
    private readonly changed: () => void,
  ) {
    this.key = `dunlin-marks-1 ${flight}`;
    this.load();
    addEventListener("storage", (event) => {
      if (event.key !== this.key) return;
      this.load();
      changed();
    });
  }

  add(mark: Omit<Mark, "id" | "name">): void {
    let number = this.all.length + 1;
    while (this.all.some(({ name }) => name === `Mark ${number}`)) number++;
    this.put({ ...mark, id: `${Date.now()} ${Math.random()}`, name: `Mark ${number}` });
  }

  put(mark: Mark): void {
    this.save([...this.all, mark]);
    this.changed();
  }

  remove(id: string): void {
    this.save(this.all.filter((mark) => mark.id !== id));
    this.changed();
  }

  rename(id: string, name: string): void {
    this.save(this.all.map((mark) => (mark.id === id ? { ...mark, name } : mark)));
  }

  private load(): void {
    try {
      const stored: unknown = JSON.parse(localStorage.getItem(this.key) ?? "[]");
      this.all = Array.isArray(stored) ? stored.filter(isMark) : [];
    } catch (error) {
      this.kept = error instanceof SyntaxError;
    }
  }

  private save(marks: Mark[]): void {
    this.all = marks;
    try {
      localStorage.setItem(this.key, JSON.stringify(marks));
      this.kept = true;
    } catch {
      this.kept = false;
    }
  }
}
