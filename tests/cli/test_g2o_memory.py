import resource
import subprocess

import pytest
from program import PROGRAM


@pytest.mark.parametrize(
    ("edges", "words"), [(1_000_000, "MiB of memory can solve"), (150_000, "enough memory")]
)
def test_a_graph_too_large_for_the_memory_says_so(tmp_path, edges, words):
    lines = (f"EDGE_SE2 {i} {i + 1} 1 0 0 1 0 0 1 0 1\n" for i in range(edges))
    (tmp_path / "long.g2o").write_text("".join(lines))
    result = subprocess.run(
        [PROGRAM, "fuse", tmp_path / "long.g2o", "--out", tmp_path / "out"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (500 << 20, 500 << 20)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 2
    assert words in result.stderr
