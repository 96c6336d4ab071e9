"""Whether ssmfit wrote a file, so that a command may replace it.

What it writes now carries `MARK`, or a header of its own. Release 1 left no mark on meshes, clouds
and pictures, so those are known by the whole of what it wrote at their beginning.
"""

import os
import re
import struct
from pathlib import Path

from ssmfit.errors import InputError
from ssmfit.formats.files import read_bytes

MARK = "written by ssmfit"
_MARK = MARK.encode()
_HEAD = 1 << 16

_TRIMESH = rb"https://github\.com/mikedh/trimesh\n"
_BARK = rb"\x66\x49\x33\xff"
_OURS = re.compile(
    b"|".join(
        (
            rb"id,parent,start_x,start_y,start_z,end_x,end_y,end_z,radius,length,branch_order"
            rb"(,[^\r\n]*)?\n1,0,",
            rb"x,y,z,branch_order\n((-?\d+\.\d{4},){3}\d+\n){1,3}",
            rb"x,y,z,branch_order,classification,treeID\n(-?\d+\.\d{4},){3}\d+,[245],\d+\n",
            rb"plant,x_m,y_m,lean_deg,hue_deg,height_m,",
            rb'\{\n "\$defs": \{\n  "DataSection"',
            rb"MATLAB 5\.0 MAT-file, " + _MARK,
            rb"CODE:\tFORM-A\n\nCLASSES:\n.{150,400}\ncylinder_row\tINT\n",
            rb"(ply\nformat \S+ 1\.0\ncomment |# |LASF.{54})" + _MARK,
            rb'glTF.{16}\{.*"generator":"' + _MARK,
            rb"(\x89PNG|<\?xml|\xff\xd8\xff).{0,600}" + _MARK,
            rb"%PDF.*\(" + _MARK,
            # Release 1.
            rb"ply\nformat binary_little_endian 1\.0\ncomment Created by Open3D\nelement vertex \d+"
            rb"\n(property double [xyz]\n){3}property uchar branch_order\nend_header\n",
            rb"ply\nformat binary_little_endian 1\.0\ncomment %b[^\0]{100,300}?end_header\n"
            rb"(.{12}%b){16}" % (_TRIMESH, _BARK),
            rb"# %b(v( \S+){3} 0\.40* 0\.28627\d+ 0\.20*\n){16}" % _TRIMESH,
            rb"LASF.{20}\x01\x04.{32}laspy.{41}[\x00\x80]\x15\x00.{24}(%b){3}.{200,400}branch_order\0"
            % re.escape(struct.pack("<d", 1e-4)),
            rb"\x89PNG.{33}tEXtSoftware\0Matplotlib.{20,80}pHYs(\0\0\x13\xfe){2}",
            rb"<\?xml.{0,1000}Matplotlib v.*<!-- height, m -->",
        )
    ),
    re.DOTALL,
)


def written_here(path: Path) -> bool:
    head = read_bytes(path, limit=1 << 62, head=_HEAD)
    if head.startswith((b"%PDF", b"glTF")):
        head = path.read_bytes()
    # Release 1 gave the first vertices of a GLB the colour of its bark.
    return bool(
        _OURS.match(head) or (head.startswith(b"glTF") and b"\x21\x10\x07\xff" * 48 in head)
    )


def keep_others(target: Path, *sources: Path) -> None:
    """Refuse a target that is an input, or anything else that ssmfit did not write."""
    if not os.path.isfile(target) or not target.stat().st_size:  # noqa: PTH113
        return
    if any(os.path.exists(source) and target.samefile(source) for source in sources):  # noqa: PTH110
        raise InputError(f"{target}: this is the input, and would be lost; choose another name")
    if not written_here(target):
        raise InputError(
            f"{target} is there already, and ssmfit did not write it; "
            "choose another name, or delete it first"
        )
