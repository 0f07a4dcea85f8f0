"""An ERP's whole exchange with flowlims, in Python's standard library alone.

    FLOWLIMS_URL=http://127.0.0.1:8000 FLOWLIMS_TOKEN=flw_... FLOWLIMS_WEBHOOK_SECRET=whsec_... \\
        python erp_client.py 9000

It listens for the webhook on that port of 127.0.0.1. All its data is invented.
"""

import base64
import hashlib
import hmac
import json
import os
import sys
import time
import urllib.error
import urllib.request
import uuid
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import Any

ORDER = f"PO-{uuid.uuid4().hex[:8]}"
EVENTS: list[dict] = []


def call(method: str, path: str, body: Any = None, key: str = "") -> Any:
    headers = {
        "Authorization": f"Bearer {os.environ['FLOWLIMS_TOKEN']}",
        "Content-Type": "application/json",
        "Accept-Language": "en",
        **({"Idempotency-Key": key} if key else {}),
    }
    data = None if body is None else json.dumps(body).encode()
    address = os.environ["FLOWLIMS_URL"] + path
    try:
        with urllib.request.urlopen(
            urllib.request.Request(address, data, headers, method=method), timeout=60
        ) as response:
            is_json = response.headers.get_content_type() == "application/json"
            return json.load(response) if is_json else response.read()
    except urllib.error.HTTPError as error:
        sys.exit(f"{method} {path}: {error.code} {json.load(error)['detail']}")


def place_order() -> int:
    """Returns the id of the job."""
    call("PUT", "/api/v1/clients/external/C-1001/", {"name": "Example Water Works"})
    meter = {
        "client": {"external_id": "C-1001"},
        "procedure": "averaging-pitot",
        "name": "Averaging pitot meter",
        "serial": f"SN-{ORDER}",
    }
    instrument = call("PUT", f"/api/v1/instruments/external/M-{ORDER}/", meter)
    wanted = {"external_id": ORDER, "client": meter["client"], "instruments": [instrument["id"]]}
    order = call("POST", "/api/v1/orders/", wanted, key=ORDER)
    where = {"calibrated_on": order["received_on"], "place": "Water flow laboratory"}
    return call("PATCH", f"/api/v1/jobs/{order['items'][0]['job']}/", where)["id"]


def submit_readings(job: int) -> None:
    """A test rig would send its own readings, and name the standards that it is built of."""
    procedure = call("GET", "/api/v1/procedures/averaging-pitot/")
    record = procedure["example"]
    slots = procedure["draft_schema"]["properties"]["equipment"]["properties"]
    for name in record["equipment"]:
        if measures := slots[name].get("x-measures"):
            found = call("GET", f"/api/v1/standards/?measures={measures[0]}")["results"]
            usable = [each for each in found if each["status"] == "in-service"]
            record["equipment"][name] = {"standard": usable[0]["id"]}
    call("PUT", f"/api/v1/jobs/{job}/record/", {"record": record})
    while (answer := call("GET", f"/api/v1/jobs/{job}/result/"))["status"] == "calculating":
        time.sleep(1)
    print(f"Job {job} is {answer['status']}, and waits for signatures.", *answer["obstacles"])


def is_genuine(headers: Any, body: bytes) -> bool:
    key = base64.b64decode(os.environ["FLOWLIMS_WEBHOOK_SECRET"].removeprefix("whsec_"))
    sent = headers.get("webhook-timestamp", "")
    digest = hmac.digest(key, f"{headers.get('webhook-id')}.{sent}.".encode() + body, "sha256")
    given = headers.get("webhook-signature", "").encode()
    is_signed = hmac.compare_digest(b"v1," + base64.b64encode(digest), given)
    return is_signed and abs(time.time() - int(sent)) < 300


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if genuine := is_genuine(self.headers, body):
            EVENTS.append(json.loads(body))
        self.send_response(204 if genuine else 401)
        self.end_headers()


def await_certificate(server: HTTPServer, job: int) -> dict:
    while True:
        server.handle_request()
        for event in EVENTS:
            if event["type"] == "certificate.issued" and event["data"]["job"]["id"] == job:
                return event["data"]["certificate"]


def download(file: dict) -> None:
    content = call("GET", file["url"])
    if hashlib.sha256(content).hexdigest() != file["sha256"]:
        sys.exit(f"{file['name']} was damaged on the way.")
    Path(Path(file["name"]).name).write_bytes(content)
    print(f"Saved {file['name']}.")


if __name__ == "__main__":
    with HTTPServer(("127.0.0.1", int(sys.argv[1])), Receiver) as server:
        job = place_order()
        submit_readings(job)
        files = await_certificate(server, job)["files"]
    download(files["pdf"])
    download(files["dcc"])
