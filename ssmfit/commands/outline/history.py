"""What the user has done to one outline. It is stored as text in the mask's own PNG file."""

import base64
import io
from typing import Literal

import numpy as np
from PIL import Image
from pydantic import BaseModel, ConfigDict

from ssmfit.sensing.photos.correction import Mark

KEY = "ssmfit marks"
REMEMBERED_CHANGES = 200
"""A page that heard no answer sends its changes again. It never has this many waiting."""

Step = Mark | Literal["accept", "withdraw"]
"""Besides marking an outline, the user can say that it is right, and take that back."""


class History(BaseModel):
    """This is stored in users' masks, so fields may be added but none may go."""

    model_config = ConfigDict(frozen=True)

    start: str
    """This is the mask before any mark, as a PNG file in base 64."""
    doubt: str | None = None
    """This is why that mask was flagged."""
    automatic: bool = False
    """ssmfit found that mask unaided, so a box may replace it."""
    steps: tuple[Step, ...] = ()
    undone: tuple[Step, ...] = ()
    """Redo takes the last of these."""
    changes: tuple[str, ...] = ()
    """These are the ids of the latest changes, so that none is applied twice."""

    @property
    def marks(self) -> list[Mark]:
        return [step for step in self.steps if isinstance(step, Mark)]

    @property
    def accepted(self) -> bool:
        return [step for step in self.steps if not isinstance(step, Mark)][-1:] == ["accept"]

    def after(self, step: Step | Literal["undo", "redo"], change: str) -> "History":
        if step == "undo":
            steps, undone = self.steps[:-1], self.undone + self.steps[-1:]
        elif step == "redo":
            steps, undone = self.steps + self.undone[-1:], self.undone[:-1]
        else:
            steps, undone = (*self.steps, step), ()
        changes = (*self.changes, change)[-REMEMBERED_CHANGES:]
        return self.model_copy(update={"steps": steps, "undone": undone, "changes": changes})


def as_text(mask: np.ndarray) -> str:
    out = io.BytesIO()
    Image.fromarray(mask).save(out, "PNG")
    return base64.b64encode(out.getvalue()).decode()


def from_text(text: str) -> np.ndarray:
    with Image.open(io.BytesIO(base64.b64decode(text)), formats=["PNG"]) as image:
        return np.asarray(image.convert("L")) > 0
