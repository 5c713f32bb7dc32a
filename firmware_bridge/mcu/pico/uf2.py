"""Seal a flash image for the RP2040 and pack it: ``uf2.py IMAGE.bin IMAGE.uf2``."""

import struct
import sys
from pathlib import Path

FLASH, FAMILY, HAS_FAMILY = 0x10000000, 0xE48BFF56, 0x2000
MAGIC = 0x0A324655, 0x9E5D5157, 0x0AB16F30
PAGE = 256


def checksum(data: bytes) -> int:
    """Return the CRC-32/MPEG-2, which the boot ROM asks of the second stage."""
    crc = 0xFFFFFFFF
    for byte in data:
        crc ^= byte << 24
        for _ in range(8):
            crc = crc << 1 ^ (0x104C11DB7 if crc >> 31 else 0)
    return crc


def pack(image: bytes) -> bytes:
    """Return a block of 512 bytes for each page of the flash."""
    loader = image[: PAGE - 4]
    image = loader + struct.pack("<I", checksum(loader)) + image[PAGE:]
    starts = range(0, len(image), PAGE)
    return b"".join(
        struct.pack("<5I", *MAGIC[:2], HAS_FAMILY, FLASH + start, PAGE)
        + struct.pack("<3I", number, len(starts), FAMILY)
        + struct.pack("<476sI", image[start : start + PAGE], MAGIC[2])
        for number, start in enumerate(starts)
    )


if __name__ == "__main__":
    Path(sys.argv[2]).write_bytes(pack(Path(sys.argv[1]).read_bytes()))
