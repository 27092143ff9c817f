"""The Open button. Panel's own either send a file of any size, or refuse one without saying so,
and none takes a file that is dropped anywhere on the page."""

import io
from pathlib import Path
from typing import Any

from bayests_app.dashboard.parts.patches import one_patch
from bayests_app.dashboard.parts.private_panel import Scripted
from bayests_app.dashboard.parts.widgets import dressed
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.dataset import name_of_files
from bayests_app.keeping.archive import is_archive
from bayests_core.data.limits import check_size
from bayests_core.errors import InputError
from bayests_core.reading.formats.sources import NamedBytes

PIECE_BYTES = 4_000_000  # well under the limit of a websocket message


class Upload(Scripted):
    script = Path(__file__).with_name("upload.js")

    def __init__(self, state: State) -> None:
        super().__init__(**dressed("widgets", "upload"))  # type: ignore[no-untyped-call]
        self.on_msg(lambda event: self._receive(event.data))
        self._state = state
        self._announced: dict[str, Any] = {}
        self._received = io.BytesIO()

    @one_patch()
    def _receive(self, data: Any) -> None:
        try:
            if "sizes" in data:
                self._announced, self._received = data, io.BytesIO()
                check_size(sum(data["sizes"]), files=len(data["sizes"]))
            elif data["upload"] != self._announced.get("upload"):
                return
            elif not data["piece"]:
                raise InputError("The browser could not read that file; it may be a folder, or have moved.")
            else:
                check_size(self._received.tell() + len(data["piece"]))
                self._received.write(data["piece"])
        except InputError as error:
            self._forget()
            self._state.refuse(error.message)
            return
        self._go_on(list(map(str, self._announced["names"])), self._announced["sizes"])

    def _go_on(self, names: list[str], sizes: list[int]) -> None:
        have, size, name = self._received.tell(), sum(sizes), name_of_files(names)
        if have < size:
            self._state.opening = f"{name} ({have / size:.0%} sent)"
            self.send({"upload": self._announced["upload"], "start": have, "end": have + PIECE_BYTES})
        else:
            self._received.seek(0)
            files = list(map(self._received.read, sizes))
            self._forget()
            if len(files) == 1:
                self._state.open_file(files[0], name)
            elif any(map(is_archive, files)):
                self._state.refuse("A saved analysis cannot be joined with other files; open it alone.")
            else:
                self._state.open_file(tuple(map(NamedBytes.of, names, files)), name)

    def _forget(self) -> None:
        self._announced, self._received = {}, io.BytesIO()
        self._state.opening = ""
