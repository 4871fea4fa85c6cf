"""Saved maps on real recordings, scored against their truth."""

import places_real
import pytest
from campaign import Bench
from places_real import Excerpt
from program import PROGRAM

pytestmark = pytest.mark.skipif(
    not places_real.RECORDINGS.is_dir(), reason=f"{places_real.RECORDINGS} is not there"
)


@pytest.fixture
def bench(tmp_path):
    return Bench(PROGRAM.parent, tmp_path)


def test_a_run_begun_after_the_mapped_seconds_is_placed_at_once(bench):
    found = places_real.place(bench, Excerpt("euroc-mh01", to_s=8), Excerpt("euroc-mh01", 8, 18))
    assert found.placed_s < 2
    assert found.rms_m < 0.05
    assert found.within_3_sigma > 0.95


def test_a_mat_of_like_tags_places_another_walk_over_it(bench):
    found = places_real.place(bench, Excerpt("prg-mountain"), Excerpt("prg-straight-line"))
    # A slip by one tag would add 0.39 m.
    assert found.rms_m < 0.1
    assert found.within_3_sigma > 0.95


def test_a_map_of_another_place_gives_no_match(bench):
    saved = places_real.save_map(bench, Excerpt("euroc-mh05", to_s=10)) / "saved.map"
    out = places_real.run(bench, "elsewhere", Excerpt("tumvi-room1", to_s=6), "--map", saved)
    assert places_real.matches(out, "places") == 0
