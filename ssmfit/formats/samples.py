"""Where public sample scans are published: a pinned commit, and each file's SHA-256."""

from collections.abc import Mapping
from dataclasses import dataclass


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
