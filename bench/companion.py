"""`dunlin live` or `dunlin sitl`, started and watched as a user would."""

import json
import re
import signal
import subprocess
import threading
import time
import urllib.error
import urllib.request
from pathlib import Path
from typing import Any, Self


class Companion:
    def __init__(
        self, program: Path, out: Path, *arguments: object, before: tuple[str, ...] = (), verb: str = "live"
    ) -> None:
        self.out = out
        command = [*before, program, verb, "--console", "127.0.0.1:0", "--out", out, *arguments]
        self.process = subprocess.Popen([str(word) for word in command], stderr=subprocess.PIPE, text=True)
        self.said = ""
        self.reader = threading.Thread(target=self.read)
        self.reader.start()

    def read(self) -> None:
        for line in self.process.stderr or []:
            self.said += line

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop(signal.SIGKILL)

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int:
        self.process.send_signal(how)
        return self.wait()

    def wait(self) -> int:
        status = self.process.wait(600)
        self.reader.join()
        return status

    def wait_for(self, pattern: str, patience_s: float = 120) -> re.Match[str]:
        end = time.monotonic() + patience_s
        while not (found := re.search(pattern, self.said)):
            if time.monotonic() > end or not self.reader.is_alive():
                raise TimeoutError(f"it never said '{pattern}':\n{self.said}")
            time.sleep(0.02)
        return found

    def ask(self, route: str, body: dict[str, Any] | None = None) -> dict[str, Any]:
        address, token = self.wait_for(r"(?s).*Console: (\S+)/#token=(\S+)").groups()  # the latest
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        request = urllib.request.Request(
            address + route, json.dumps(body).encode() if body else None, headers
        )
        try:
            reply = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=30)
        except urllib.error.HTTPError as refusal:
            reply = refusal
        with reply:
            answer: dict[str, Any] = json.load(reply) | {"status": reply.status}
        return answer

    def state(self) -> dict[str, Any]:
        return self.ask("/api/state")

    def command(self, name: str, **fields: object) -> dict[str, Any]:
        return self.ask("/api/command", {"command": name, **fields})

    def events(self) -> list[str]:
        return re.findall(r"^ *[\d.]+ s  (\w+): ", self.said, re.MULTILINE)

    def recording(self) -> Path:
        (path,) = self.out.glob("*/flight.mcap")
        return path

    def memory_mb(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmRSS:")[1].split()[0]) / 1000
