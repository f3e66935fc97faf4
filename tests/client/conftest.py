import pytest

from tests.kafka.services import Service


@pytest.fixture(params=["embedded", pytest.param("kafka", marks=pytest.mark.kafka)])
def location(request, tmp_path):
    if request.param == "embedded":
        yield str(tmp_path / "log.db")
    else:
        url = request.getfixturevalue("kafka_url")
        with Service("worker", "--store", url) as worker:
            worker.wait_ready()
            yield url


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.db"
