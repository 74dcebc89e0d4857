from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageColor, ImageSequence

from shopfleet import InputError, save_chart
from shopfleet.report.palette import job_colour, vehicle_colour
from shopfleet.report.pictures import animation
from support.sample_results import awkward_results, sample_plan, sample_shop

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def floors(path):
    """The floor's part of each frame, above the legend."""
    with Image.open(path) as gif:
        frames = [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(gif)]
    return [frame[:-40, : frame.shape[1] // 3].astype(int) for frame in frames]


def columns(floor, colour):
    """The x of each pixel that has the colour."""
    return (abs(floor - ImageColor.getrgb(colour)).max(axis=2) < 12).nonzero()[1]


def test_vehicles_drive_and_machines_take_the_colour_of_their_job(tmp_path):
    save_chart("animation", tmp_path / "shop.gif", sample_shop(), sample_plan())
    frames = floors(tmp_path / "shop.gif")
    assert len(frames) == 37
    at = {time: frames[2 * time] for time in (0, 5, 9, 18)}
    left_edges = [columns(at[time], vehicle_colour(0)).min() for time in (0, 5, 9, 18)]
    assert left_edges[0] < left_edges[1] < left_edges[2] == left_edges[3]
    first_job = {time: len(columns(frame, job_colour(0))) for time, frame in at.items()}
    assert first_job[0] == first_job[18] == 0 < first_job[5] < first_job[9]


def test_a_long_plan_takes_longer_steps(tmp_path, monkeypatch):
    monkeypatch.setattr(animation, "MOST_STEPS", 4)
    save_chart("animation", tmp_path / "a.gif", sample_shop(), replace(sample_plan(), makespan=9e4))
    assert len(floors(tmp_path / "a.gif")) == 5


@pytest.mark.parametrize("case", ["run", "resumed run", "run with nothing done", "no jobs"])
def test_it_copes_with(tmp_path, monkeypatch, case):
    monkeypatch.setattr(animation, "MOST_STEPS", 2)
    save_chart("animation", tmp_path / "shop.GIF", *awkward_results()[case])
    assert len(floors(tmp_path / "shop.GIF")) == 3


def test_it_is_saved_only_as_a_gif(tmp_path):
    with pytest.raises(InputError, match=r"shop\.png: .* must end in \.gif"):
        save_chart("animation", tmp_path / "shop.png", sample_shop(), sample_plan())
