from ambula.sources import open_sources
from tools.validation.insole import calibrate, play, rms, standing


def test_standing_is_rebuilt_eight_times_better_than_by_a_fixed_range(data):
    calibration = calibrate("right", 11)
    walks = [
        open_sources(path)[0].tracks["insole"].read() for path in sorted(data.glob("insole/*.csv.gz"))[:4]
    ]
    loads = [standing(walk, "right")[:600] for walk in walks]
    zoomed_n, fixed_n = (
        rms([play(load, "right", 11, calibration, fixed=fixed).converter_errors_n[200:] for load in loads])
        for fixed in (False, True)
    )
    assert fixed_n > 8 * zoomed_n
