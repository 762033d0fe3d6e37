"""The usual way: micropython-mpu9250, read sample by sample and packed as floats."""

import struct

import rig

from tools.m0.scripts.modules import install


def main(samples: int) -> None:
    install("ustruct", unpack=struct.unpack, pack_into=struct.pack_into)
    install("utime", sleep_ms=rig.sleep_ms)
    install("machine", I2C=None, Pin=None)
    # The package's class for the two sensors that the node reads. Its MPU9250 only passes these calls on.
    sensor = __import__("mpu6500").MPU6500(rig.Port())
    rig.mark()
    for _ in range(samples):
        ax, ay, az = sensor.acceleration
        gx, gy, gz = sensor.gyro
        rig.keep(struct.pack("<6f", ax, ay, az, gx, gy, gz))
    rig.mark()
