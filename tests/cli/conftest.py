import shutil
from pathlib import Path

import pytest
from program import ROOT, dunlin


@pytest.fixture(scope="session")
def flight(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """The simulated demo flight. Shared: do not change it."""
    folder = tmp_path_factory.mktemp("flight")
    dunlin("simulate", "demo", "--out", folder)
    return folder


@pytest.fixture(scope="session")
def result(flight: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    """What `run` makes of `flight` on one thread."""
    folder = tmp_path_factory.mktemp("result")
    dunlin("run", flight, "--out", folder, "--threads", 1)
    return folder


@pytest.fixture
def log(flight: Path, tmp_path: Path) -> Path:
    """A mav0 folder of `flight` to damage. Its images are links: unlink one before writing to it."""

    def copy(source: str, target: str) -> None:
        if Path(source).parent.name == "data":
            Path(target).symlink_to(source)
        else:
            shutil.copyfile(source, target)

    return Path(shutil.copytree(flight / "mav0", tmp_path / "mav0", copy_function=copy))


@pytest.fixture(scope="session")
def recording() -> Path:
    """A real flight with truth. Its licence keeps it out of the repository."""
    folder = ROOT.parent / "shared/data/camera-imu/euroc-mh05"
    if not folder.is_dir():
        pytest.skip(f"{folder} is not there")
    return folder
