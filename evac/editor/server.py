"""Serves the editor to one browser on this machine.

Every address begins with a random token. Requests from another site's pages, or under another
host's name, are refused, so that nothing else that is open in the browser can reach the files.
"""

import hmac
import secrets
import threading
from pathlib import Path
from typing import Any

import flask
from waitress import create_server

from evac.editor.session import CHANGES, Session
from evac.editor.store import Conflict
from evac.errors import InputError
from evac.results.files import REPORT

_STATIC = Path(__file__).parent / "static"
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_ONLY_ITSELF = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'"
_REPORT_ALONE = "sandbox allow-scripts allow-modals; default-src 'unsafe-inline' data:"


class Server:
    def __init__(self, session: Session, port: int) -> None:
        self._session, self._token = session, secrets.token_urlsafe(24)
        self._lock = threading.Lock()
        app = flask.Flask(__name__, static_folder=None)
        app.before_request(self._guard)
        app.after_request(self._seal)
        app.add_url_rule("/<token>/", view_func=self._get, defaults={"name": "index.html"})
        app.add_url_rule("/<token>/<name>", view_func=self._get)
        app.add_url_rule("/<token>/<name>", view_func=self._post, methods=["POST"])
        try:
            self._server: Any = create_server(
                app, host="127.0.0.1", port=port, max_request_body_size=10**6
            )
        except OSError as error:
            raise InputError(
                f"port {port} cannot be used: {error.strerror}. Give another, or 0"
            ) from None
        self._hosts = [
            f"{host}:{self._server.effective_port}" for host in ("127.0.0.1", "localhost")
        ]
        self.address = f"http://{self._hosts[0]}/{self._token}/"

    def serve(self) -> None:
        """Until Ctrl-C."""
        self._server.run()

    def _guard(self) -> None:
        request = flask.request
        token = request.path.split("/")[1].encode()
        host, origin = request.headers.get("Host"), request.headers.get("Origin")
        is_ours = origin == f"http://{host}" or (origin is None and request.method != "POST")
        if not (
            hmac.compare_digest(token, self._token.encode()) and host in self._hosts and is_ours
        ):
            flask.abort(403)

    @staticmethod
    def _seal(response: flask.Response) -> flask.Response:
        response.headers.setdefault("Content-Security-Policy", _ONLY_ITSELF)
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cache-Control"] = "no-store"
        return response

    def _get(self, token: str, name: str) -> Any:
        session, job = self._session, self._session.job
        if name in (file.name for file in _STATIC.iterdir()):
            return flask.Response((_STATIC / name).read_bytes(), mimetype=_TYPES[Path(name).suffix])
        if name == "progress" and job:
            return job.status
        if job and job.status["stage"] == "done":
            if name == "frame":
                return job.frame(flask.request.args.get("time", 0.0, float), session.origin)
            if name == REPORT:
                return (job.out / REPORT).read_bytes(), {"Content-Security-Policy": _REPORT_ALONE}
        with self._lock:
            if name == "picture.png" and session.underlay:
                return flask.Response(session.underlay.picture, mimetype="image/png")
            if name in ("state", "drawing"):
                return session.state if name == "state" else session.drawing()
        return flask.abort(404)

    def _post(self, token: str, name: str) -> Any:
        """A refusal is an answer like any other, which the page shows."""
        session, given = self._session, flask.request.get_json()
        if not isinstance(given, dict):
            flask.abort(400)
        if name == "cancel" and session.job:
            session.job.cancel()
            return {}
        try:
            with self._lock:
                if name == "change" and given.get("do") in CHANGES:
                    session.change(**given)
                elif name in ("undo", "redo"):
                    session.step(back=name == "undo")
                elif name == "save":
                    session.store.save(overwrite=bool(given.get("overwrite")))
                elif name == "run":
                    session.run(partial=bool(given.get("partial")))
                else:
                    flask.abort(404)
                return session.state
        except InputError as error:
            return {"refused": error.problems[0].message}
        except Conflict:
            return {"conflict": True}
