import pytest

from ambula.app.clinic import Clinic
from ambula.app.data_folder import DataFolder
from ambula.app.pages import site
from ambula.app.simulated_nodes import SimulatedNodes
from ambula.live.loopback_server import LoopbackServer
from tests.host.app.client import Client


@pytest.fixture
def clinic(tmp_path):
    with Clinic(DataFolder(tmp_path / "data"), SimulatedNodes(real_time=False)) as clinic:
        yield clinic


@pytest.fixture
def app(clinic):
    with LoopbackServer(site(clinic)) as server:
        yield Client(server.url)


@pytest.fixture
def person(app, clinic):
    app.post("new-person", code="P-01", height="168", age="78", sex="female", walking_aid="cane")
    return clinic.folder.person("P-01")
