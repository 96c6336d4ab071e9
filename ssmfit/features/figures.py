"""The few plain figures by which data and clones are set side by side."""

from ssmfit.features import occupancy, outline
from ssmfit.features.specimen import Protocol, Specimen, Subject
from ssmfit.tree.tree import metrics


def figures_of(
    subject: Subject, seen_as: str, protocol: Protocol | None = None
) -> dict[str, float | None]:
    """A tree that is compared with photos or clouds is measured as they are."""
    specimen = Specimen(subject, protocol or Protocol.suiting([subject]))
    if seen_as == "tree":
        return metrics(specimen.tree)
    if seen_as == "silhouette":
        return {
            name: float(measure(specimen.silhouettes[0].mask))
            for name, measure in outline.SCALARS.items()
        }
    extent = occupancy.EXTENT.measure(specimen)
    stem = occupancy.STEM_DIAMETER.measure(specimen)["diameter"]
    return {
        "height_m": float(extent["height"][0]),
        "dbh_m": float(stem[0]) if len(stem) else None,
        "crown_radius_m": float(extent["crown_radius"][0]),
    }
