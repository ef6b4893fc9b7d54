"""Each method's fit to all of the main epoch."""

from spikefold.stored.files import Files
from spikefold.stored.manifold import Manifold, label_of


def manifolds(files: Files) -> list[Manifold]:
    return [_fit(files, method, label) for method, label in _labels(files).items()]


def _labels(files: Files) -> dict[str, str]:
    if files.table_path("compare", "manifolds", "methods").is_file():
        table = files.table("compare", "manifolds", "methods")
        return dict(zip(table["method"].astype(str), table["label"].astype(str), strict=True))
    # The first release wrote no such list.
    return {m: label_of(m) for m in files.table("compare", "manifolds")["method"].unique()}


def _fit(files: Files, method: str, label: str) -> Manifold:
    arrays = files.arrays(method, "all", "circular", "cloud", "curve")
    curve = arrays.get("curve")
    is_closed = curve is not None and (curve[0] == curve[-1]).all()
    return Manifold.on_bins_of(
        files.counts,
        study="compare",
        method=method,
        population=files.population,
        label=label,
        about=f"Fitted to all of '{files.counts.epoch}', without behaviour.",
        coordinates=arrays["all"],
        circular=bool(arrays.get("circular", is_closed)),  # the first release stored no flag
        point_cloud=arrays.get("cloud"),
        curve=curve,
        model_path=files.model(method),
    )
