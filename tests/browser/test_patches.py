"""The last patch reaches the browser, however it falls among Panel's writes."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

from bokeh.document import Document
from panel.io import document as writer

from bayests_app.dashboard.patches import RECHECK_SECONDS, one_patch


def test_a_patch_that_is_queued_as_a_write_ends_is_sent(monkeypatch):
    document, connection, sent = Document(), Mock(_socket=object()), []
    connection.protocol.create = lambda _, events: events

    async def queue_another():
        with one_patch(document):
            writer.schedule_write_events(document, [connection], ["last"])

    def write(_, msg):
        sent.extend(msg)
        return [queue_another()] if msg == ["first"] else []

    async def send():
        writer.schedule_write_events(document, [connection], ["first"])
        await asyncio.sleep(5 * RECHECK_SECONDS)

    monkeypatch.setitem(writer.extra_socket_handlers, object, write)
    with ThreadPoolExecutor(1) as pool:  # Playwright may have a loop running on this thread
        pool.submit(asyncio.run, send()).result()
    assert sent == ["first", "last"]
