"""A headless Firefox, driven by WebDriver BiDi over a bare WebSocket, so that it needs no driver."""

import itertools
import json
import os
import socket
from pathlib import Path

from support.servers import Server, eventually, free_port

# No name resolves, so the browser's own background services cannot call out.
_PREFERENCES = 'user_pref("network.dns.disabled", true);\n'
_MASK = b"mask"


class Firefox(Server):
    """`faults` has what its pages have logged, and what they have asked for besides themselves."""

    def __init__(self, program, folder):
        self._port, self._numbers, self.faults = free_port(), itertools.count(), []
        (folder / "user.js").write_text(_PREFERENCES)
        command = [program, "--headless", "--no-remote", "--profile", folder, "--remote-debugging-port", self._port]
        super().__init__(command, self._port, os.environ | {"HOME": str(folder)}, folder / "firefox.log")

    def start(self):
        super().start()
        eventually(lambda: "BiDi listening" in self._log.read_text(), 120)
        self._stream = socket.create_connection(("127.0.0.1", self._port), timeout=120).makefile("rwb")
        headers = [f"Host: 127.0.0.1:{self._port}", "Upgrade: websocket", "Connection: Upgrade"]
        headers += [f"Sec-WebSocket-Key: {'A' * 22}==", "Sec-WebSocket-Version: 13"]
        self._send("\r\n".join(["GET /session HTTP/1.1", *headers, "", ""]).encode())
        assert b" 101 " in self._stream.readline(), self._stream.read()
        while self._stream.readline().strip():
            pass
        self.ask("session.new", capabilities={})
        self.context = self.ask("browsingContext.create", type="tab")["context"]
        self.ask("session.subscribe", events=["log.entryAdded", "network.beforeRequestSent"], contexts=[self.context])

    def open(self, path, width, height):
        self.ask("browsingContext.setViewport", context=self.context, viewport={"width": width, "height": height})
        self.ask("browsingContext.navigate", context=self.context, url=Path(path).resolve().as_uri(), wait="complete")

    def evaluate(self, expression):
        target, expression = {"context": self.context}, f"JSON.stringify([{expression}])"
        answer = self.ask("script.evaluate", expression=expression, target=target, awaitPromise=False)
        assert answer["type"] == "success", answer
        return json.loads(answer["result"]["value"])[0]

    def text(self, selector):
        return self.evaluate(f"document.querySelector({selector!r}).textContent")

    def click(self, selector):
        element = f"document.querySelector({selector!r})"
        box = self.evaluate(f"({element}.scrollIntoView({{block: 'nearest'}}), {element}.getBoundingClientRect())")
        move = {"type": "pointerMove", "x": int(box["x"] + box["width"] / 2), "y": int(box["y"] + box["height"] / 2)}
        self._act("pointer", [move, *({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))])

    def press(self, key):
        self._act("key", [{"type": kind, "value": key} for kind in ("keyDown", "keyUp")])

    def ask(self, method, **parameters):
        number = next(self._numbers)
        text = json.dumps({"id": number, "method": method, "params": parameters}).encode()
        size = bytes([128 + len(text)]) if len(text) < 126 else b"\xfe" + len(text).to_bytes(2)
        self._send(b"\x81" + size + _MASK + bytes(a ^ b for a, b in zip(text, itertools.cycle(_MASK))))
        while (message := self._receive()).get("id") != number:
            if not message["params"].get("request", {}).get("url", "").startswith(("file:", "data:")):
                self.faults.append(message["params"])
        assert message["type"] == "success", message
        return message["result"]

    def _act(self, kind, actions):
        self.ask("input.performActions", context=self.context, actions=[{"type": kind, "id": kind, "actions": actions}])

    def _send(self, data):
        self._stream.write(data)
        self._stream.flush()

    def _receive(self):
        size = self._stream.read(2)[1]
        size = size if size < 126 else int.from_bytes(self._stream.read(2 if size == 126 else 8))
        return json.loads(self._stream.read(size))
