"""What every placement of an inertial sensor shares.

quality = Quality()
for window in windows(source.tracks["imu"]):
    quality.add(window.core)
    for stretch in imu_stretches(window.signal):
        ...  # keep the events that `window.owns`
"""

from ambula.analysis.imu.orientation import GRAVITY_MPS2
from ambula.analysis.imu.quality import Quality
from ambula.analysis.imu.stretches import Stretch, imu_stretches

__all__ = ["GRAVITY_MPS2", "Quality", "Stretch", "imu_stretches"]
