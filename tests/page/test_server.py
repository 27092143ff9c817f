import socket

import pytest

from bayests_app.server import serve
from bayests_core import InputError
from bayests_core.settings import Settings


def test_mistakes_are_refused_before_anything_is_served(tmp_path):
    (tmp_path / "empty.csv").touch()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match="empty"):
            serve(tmp_path / "empty.csv", port=port, browser=False)
        with pytest.raises(InputError, match="no component 'Cos'"):
            serve(settings=Settings(models=("Cos",)), port=port, browser=False)
        with pytest.raises(InputError, match="already in use"):
            serve(port=port, browser=False)
