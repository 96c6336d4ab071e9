"""Public sample scans, fetched from a pinned commit and checked by SHA-256."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from ssmfit.errors import InputError, SsmfitError, unknown
from ssmfit.formats.files import missing, read_bytes, replacing

MAX_BYTES = 50_000_000
TIMEOUT = 30


@dataclass(frozen=True)
class Sample:
    url: str
    """Of the folder."""
    files: Mapping[str, str]
    """Each name, with its SHA-256."""
    credit: str


SAMPLES = {
    "ruotsinkyla": Sample(
        "https://raw.githubusercontent.com/inuritdino/SFennica-Lignum-SSM/"
        "12926976e35edaed0958c480bbb708fd453e6de9/qsm-library",
        {
            f"pine_Ruotsinkyla_tree{number}_model1.mat": digest
            for number, digest in enumerate(
                (
                    "252354861463fd1a5d159bad38573d0ec19610beaf31c91925e6333b377c437b",
                    "f809d33a1f8f32fcbf0002b6f6785dd5267077bf03eeaecc329e6eff08fddf74",
                    "21033dbaff8a476265b5f3b164a96f30ae1b37708ca8ac443bd96ecf0ff7859c",
                    "026e01810b5790d5dd680aefde834569ae5a636d7505afdbc2df4f6b46697a24",
                    "5671e2514203ac330c5a44f7c79487c7f3b22a456048cec7326450ab7be05f04",
                    "5a281b26bc0bb36cf2419df10189cff34040e64d9d6306838d3d53e2b4bae6b1",
                ),
                1,
            )
        },
        "Six pines scanned at Ruotsinkylä, Finland, from "
        "github.com/inuritdino/SFennica-Lignum-SSM. "
        "Please cite Potapov, Järvenpää, Åkerblom, Raumonen and Kaasalainen (2016), "
        "Silva Fennica 50(1), article 1413.",
    )
}


def fetch(name: str, folder: Path, origin: str | None = None) -> Iterator[tuple[Path, bool]]:
    """Put the sample's files in `folder`, and give each with whether it is now there.

    `origin` is a folder or a mirror's URL to take them from. A folder may hold only some.
    """
    if name not in SAMPLES:
        raise InputError(unknown("sample", name, SAMPLES))
    sample = SAMPLES[name]
    origin = origin or sample.url
    remote = origin.startswith(("http://", "https://"))
    if not remote and not any(Path(origin, file).is_file() for file in sample.files):
        raise InputError(missing(Path(origin, next(iter(sample.files)))))
    for file, digest in sample.files.items():
        target, source = folder / file, f"{origin.rstrip('/')}/{file}"
        if target.is_file() and hashlib.sha256(target.read_bytes()).hexdigest() == digest:
            yield target, True
        elif not remote and not Path(source).exists():
            yield target, False
        else:
            data = _download(source) if remote else read_bytes(Path(source), MAX_BYTES)
            if hashlib.sha256(data).hexdigest() != digest:
                kind = SsmfitError if remote else InputError
                raise kind(
                    f"{source}: its SHA-256 is not that of the published file, so it was not kept"
                )
            with replacing(target) as partial:
                partial.write_bytes(data)
            yield target, True


def _download(url: str) -> bytes:
    from http.client import HTTPException
    from urllib.request import urlopen

    try:
        with urlopen(url, timeout=TIMEOUT) as response:
            return bytes(response.read(MAX_BYTES))
    except (OSError, HTTPException, ValueError) as error:
        raise SsmfitError(
            f"{url}: cannot be downloaded ({error}). Without a network, copy the files here "
            "and name their folder with --from DIR"
        ) from None
