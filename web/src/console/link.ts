// Talks to the program that served the page.
const tokenKey = "dunlin-token";
const patienceMs = 5000;

export interface Command {
  command: string;
  [field: string]: unknown;
}

export class Refused extends Error {}

export class Link {
  private token = "";
  private clock = { uptime_s: 0, at: 0 };
  private pending = new AbortController();

  constructor() {
    this.takeToken();
    addEventListener("hashchange", () => this.takeToken());
  }

  /** Throws Refused with the program's reason, or another error if it did not answer. */
  get<T>(route: string): Promise<T> {
    return this.call(route, {}) as Promise<T>;
  }

  /** Throws likewise. */
  async send(command: Command): Promise<void> {
    if (command.command === "hold") {
      this.pending.abort(); // a browser opens few connections, and Hold must not wait for one
      this.pending = new AbortController();
    }
    // With this, the program refuses a command that arrives late or behind a Hold.
    const issued_s = this.clock.uptime_s + (performance.now() - this.clock.at) / 1000;
    const body = JSON.stringify({ ...command, issued_s });
    await this.call(
      "command",
      { method: "POST", body },
      command.command === "hold" ? undefined : this.pending,
    );
  }

  private async call(route: string, request: RequestInit, group?: AbortController): Promise<unknown> {
    const headers = this.token ? { Authorization: `Bearer ${this.token}` } : undefined;
    const own = new AbortController();
    const timer = setTimeout(() => own.abort(), patienceMs);
    group?.signal.addEventListener("abort", () => own.abort(), { signal: own.signal });
    try {
      const response = await fetch(`api/${route}`, { ...request, headers, signal: own.signal });
      const { uptime_s, refused, ...rest } = (await response.json()) as {
        uptime_s?: number;
        refused?: string;
      };
      if (!response.ok) throw new Refused(refused ?? response.statusText);
      if (uptime_s !== undefined) this.clock = { uptime_s, at: performance.now() };
      return rest;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Moves it out of the address bar, where it would be seen and bookmarked. */
  private takeToken(): void {
    const given = /^#token=([\w-]+)$/.exec(location.hash)?.[1];
    this.token = given ?? this.token;
    try {
      if (given) sessionStorage.setItem(tokenKey, given);
      this.token = sessionStorage.getItem(tokenKey) ?? "";
      history.replaceState(null, "", location.pathname);
    } catch {
      // Where storage is forbidden it stays in the address, so that a reload finds it.
    }
  }
}

/** Rests between turns, so that a slow link or a busy computer is asked less. A hidden page asks nothing. */
export function repeat(restMs: number, turn: () => Promise<void>): void {
  const began = performance.now();
  const again = () =>
    setTimeout(() => repeat(restMs, turn), Math.min(restMs + 2 * (performance.now() - began), 5 * restMs));
  if (document.hidden) again();
  else turn().then(again, again);
}
