"""`midsea demo`: a training market on this machine."""

from argparse import ArgumentParser
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from django.core.servers.basehttp import ThreadedWSGIServer, WSGIRequestHandler

from market.errors import InputError
from market.rules.periods import local_text
from midsea.cli.scratch import set_up_apart

if TYPE_CHECKING:
    from midsea.demo.market import Welcome

_HOST = "127.0.0.1"


class _QuietHandler(WSGIRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        """Leave the logins on the screen. Errors are logged elsewhere."""


def main(arguments: Sequence[str]) -> int:
    parser = ArgumentParser(prog="midsea demo", description="Start or resume a training market.")
    parser.add_argument("--port", type=int, default=8000, help="default 8000; 0 takes a free one")
    parser.add_argument(
        "--data",
        type=Path,
        default=Path("midsea-demo"),
        metavar="FOLDER",
        help="where the market is kept (default midsea-demo); delete it to start afresh",
    )
    parser.add_argument(
        "--border",
        metavar="FILE",
        help="a border file, or the example fable-link, mirage-link or whimsy-link (quarter hours)",
    )
    options = parser.parse_args(arguments)

    with _listen(options.port) as server, suppress(KeyboardInterrupt):
        address = f"http://{_HOST}:{server.server_port}"
        print(f"Preparing the training market in {options.data} ...", flush=True)
        set_up_apart(options.data, MIDSEA_TRAINING="1", MIDSEA_APPROVALS="1", MIDSEA_URL=address)
        # These use the models, so they load only once Django is set up.
        read_border = import_module("midsea.setup.reading").read_border
        border = None if options.border is None else read_border(options.border)
        welcome = import_module("midsea.demo.market").open_market(border)
        server.set_app(import_module("midsea.wsgi").application)
        print(_greeting(address, welcome, options.data), flush=True)
        server.serve_forever()
    return 0


def _listen(port: int) -> ThreadedWSGIServer:
    try:
        return ThreadedWSGIServer((_HOST, port), _QuietHandler)
    except (OSError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or "there is no such port"
        message = f"Cannot serve on port {port}: {cause}. Choose another with --port."
        raise InputError("port_unusable", message) from None


def _greeting(address: str, welcome: "Welcome", folder: Path) -> str:
    logins = "\n".join(f"  {name:11}{purpose}" for name, purpose in welcome.logins.items())
    return f"""
Midsea is serving at {address}/
The training clock shows {local_text(welcome.now)}. All firms are fictional.
Open for bids: {", ".join(welcome.open_auctions)}

Logins, each with the password {welcome.password}
{logins}

  1. Log in as alder and bid in an open auction.
  2. In a private window, log in as operator at {address}/admin/ and advance the clock.
  3. As alder, see the result and nominate.

Staff actions that move money or give access wait for the desk's second login to approve them.

No mail is sent. Invitations and applicants' links are in the files of {folder / "mail"}.
Documents for the system operators appear in {folder / "outgoing" / "demo"}.

Alder's API key: {welcome.api_key}
API reference: {address}/api/v1/docs/

  curl -H "Authorization: Bearer {welcome.api_key}" {address}/api/v1/rights/

The operator's key, for /api/v1/operations/: {welcome.operator_key}

Ctrl-C stops the market, and the same command resumes it."""
