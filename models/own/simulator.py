"""A program that knows nothing of ssmfit: simulator.py PARAMETERS.json SEED OUTPUT.csv"""

import json
import math
import random
import sys
from pathlib import Path

parameters = json.loads(Path(sys.argv[1]).read_text())
random.seed(int(sys.argv[2]))
joints = 20
step = parameters["height"] / joints

rows = [
    (k, 0, 0, k * step, 0, 0, (k + 1) * step, parameters["radius"] * (1 - k / joints), 0)
    for k in range(joints)
]
for k in range(4 * 4, 4 * joints):
    joint, heading = k // 4, random.uniform(0, math.tau)
    length, z = parameters["reach"] * (1 - joint / joints) * random.uniform(0.6, 1.2), joint * step
    rows.append(
        (
            joint,
            0,
            0,
            z,
            length * math.cos(heading),
            length * math.sin(heading),
            z + length / 3,
            length / 120,
            1,
        )
    )

lines = [",".join(map(str, (number, *row))) for number, row in enumerate(rows, 1)]
header = "id,parent,start_x,start_y,start_z,end_x,end_y,end_z,radius,branch_order"
Path(sys.argv[3]).write_text("\n".join([header, *lines]) + "\n")
