"""Which metrics exist, and whether their kernels are compiled."""

from collections.abc import Iterable
from importlib.machinery import ExtensionFileLoader
from importlib.util import find_spec

from phyloduck.compute.registry import METRICS, Metric
from phyloduck.errors import UsageError, warn


def metric_named(name: str) -> Metric:
    if name not in METRICS:
        raise UsageError(f"There is no metric {name!r}. Choose from {', '.join(METRICS)}.")
    return METRICS[name]


def metrics_named(names: str | Iterable[str] | None) -> list[Metric]:
    """The metrics for one name, several or none; each once."""
    unique = [names] if isinstance(names, str) else dict.fromkeys(names or [])
    return [metric_named(name) for name in unique]


def are_compiled() -> bool:
    spec = find_spec("phyloduck.compute.codes")
    return spec is not None and isinstance(spec.loader, ExtensionFileLoader)


def warn_if_interpreted() -> None:
    if not are_compiled():
        warn(
            "The kernels run interpreted, which is many times slower. "
            "Install a C compiler, then install phyloduck again."
        )


def check_time_limit(seconds: float) -> None:
    if not seconds >= 0:
        raise UsageError(f"The time limit must be 0 seconds or more, not {seconds}.")
