"""The page's server. It answers only this machine, and only those who have its address.

Photos are asked for by a key of their own, so no request ever names a file.
"""

import json
import secrets
import sys
import threading
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from socketserver import TCPServer
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ssmfit.commands.outline.editor import Change, Editor, Refusal
from ssmfit.errors import SsmfitError

HOST = "127.0.0.1"
LONGEST_REQUEST = 10_000_000
_SCRIPTS = ("outline.js", "outline.outbox.js", "outline.sheet.js", "outline.words.js")
_PICTURES = {"photo": "image/jpeg", "outline": "image/png", "thumb": "image/jpeg"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; img-src 'self' data:; connect-src 'self'; "
    "script-src 'self'; style-src 'unsafe-inline'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_CHANGES = TypeAdapter(list[Change])


class Server(ThreadingHTTPServer):
    allow_reuse_address = sys.platform != "win32"  # There another program could take the port.

    def __init__(self, editor: Editor, port: int) -> None:
        self.editor, self.key, self.lock = editor, secrets.token_urlsafe(16), threading.Lock()
        super().__init__((HOST, port), _Handler)

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # The usual one asks the network for this machine's name.

    def server_close(self) -> None:
        with self.lock:  # A mask that is being saved is finished first.
            super().server_close()

    def handle_error(self, request: Any, client_address: Any) -> None:
        # A browser drops the connections that it is done with.
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)

    @property
    def address(self) -> str:
        return f"http://{HOST}:{self.server_address[1]}/{self.key}/"


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 30

    def do_GET(self) -> None:
        if (words := self._checked_path()) is None:
            return
        editor = self.server.editor
        if words == ["photos"]:
            with self.server.lock:
                self._answer(editor.state())
        elif words == [""]:
            self._send_template(HTTPStatus.OK, "outline.html", "text/html")
        elif len(words) == 1 and words[0] in _SCRIPTS:
            self._send_template(HTTPStatus.OK, words[0], "text/javascript")
        elif len(words) == 2 and words[0] in editor.photos and words[1] in _PICTURES:
            try:
                with self.server.lock:
                    picture = editor.photos[words[0]].picture(words[1])
            except SsmfitError as error:
                self._refuse(HTTPStatus.CONFLICT, str(error))
            else:
                self._send(HTTPStatus.OK, picture, _PICTURES[words[1]])
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such thing here")

    def do_POST(self) -> None:
        """Apply changes in order. The page drops a refused one, and sends a failed one again."""
        if (words := self._checked_path()) is None or (changes := self._changes()) is None:
            return
        if words != ["photos"]:
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such thing here")
            return
        refusal = None
        with self.server.lock:
            for change in changes:
                try:
                    self.server.editor.apply(change)
                except Refusal as error:
                    refusal = str(error)
                except (
                    Exception
                ) as error:  # Unanswered, the page would say that ssmfit has stopped.
                    why = str(error) if isinstance(error, SsmfitError | OSError) else repr(error)
                    self._refuse(HTTPStatus.SERVICE_UNAVAILABLE, why)
                    return
            self._answer(self.server.editor.state() | {"refusal": refusal})

    def _checked_path(self) -> list[str] | None:
        """Give the words of the path after the key, or refuse the request and give None.

        A request that calls this host by another name may be a DNS rebinding attack.
        """
        port, headers = self.server.server_address[1], self.headers
        host, (_, key, *words) = headers["Host"], f"{self.path.partition('?')[0]}/".split("/")
        if (
            host in (f"{HOST}:{port}", f"localhost:{port}")
            and headers["Origin"] in (None, f"http://{host}")
            and headers["Sec-Fetch-Site"] in (None, "none", "same-origin")
            and secrets.compare_digest(key.encode(), self.server.key.encode())
        ):
            return words[:-1]
        self._send_template(HTTPStatus.FORBIDDEN, "outline.old.html", "text/html")
        return None

    def _changes(self) -> list[Change] | None:
        length = self.headers.get("Content-Length", "")
        if length.isdecimal() and int(length) <= LONGEST_REQUEST:
            with suppress(ValidationError):
                return _CHANGES.validate_json(self.rfile.read(int(length)))
        self._refuse(HTTPStatus.BAD_REQUEST, "that is no box, base or stroke")
        return None

    def _refuse(self, status: HTTPStatus, why: str) -> None:
        self._answer({"error": why}, status)

    def _answer(self, content: dict[str, Any], status: HTTPStatus = HTTPStatus.OK) -> None:
        self._send(status, json.dumps(content).encode(), "application/json")

    def _send_template(self, status: HTTPStatus, name: str, kind: str) -> None:
        page = files("ssmfit.report") / "templates" / name
        self._send(status, page.read_bytes(), f"{kind}; charset=utf-8")

    def _send(self, status: HTTPStatus, body: bytes, kind: str) -> None:
        self.send_response(status)
        for name, value in (_HEADERS | {"Content-Type": kind, "Content-Length": len(body)}).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """Log nothing, so that the terminal shows only the command's own messages."""
