"""The wearer's size, and what is assumed where it was not given."""

from ambula.analysis.measurements import Options

ASSUMED_HEIGHT_M = 1.70
# The mean in the optical captures of Schreiber and Moissenet (Sci Data 6:111, 2019).
HIP_SHARE_OF_HEIGHT = 0.505


def hip_height_m(options: Options) -> float:
    return options.hip_height_m or HIP_SHARE_OF_HEIGHT * (options.height_m or ASSUMED_HEIGHT_M)


def describe_assumed_height(options: Options, power: float) -> list[str]:
    """A warning, or none, for an analysis whose lengths grow with this power of the hip's height."""
    if options.height_m or options.hip_height_m:
        return []
    return [
        f"No height was given, so {ASSUMED_HEIGHT_M:.2f} m was assumed. Each 10 cm changes speed and "
        f"stride length by {100 * power * 0.1 / ASSUMED_HEIGHT_M:.0f} %. Give --height or --hip-height."
    ]
