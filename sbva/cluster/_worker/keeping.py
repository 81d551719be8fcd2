"""Keep a run's reencoded formula in the campaign's folder."""

from functools import partial
from pathlib import Path

from sbva._cnf.formula import read
from sbva._errors import SbvaError
from sbva._process.children import Children
from sbva._process.supervisor import Fault
from sbva._records.names import bare_name
from sbva._solving.pipeline import Run
from sbva._stages.shuffle import Shuffle
from sbva.cluster._worker.tasks import RunTask

_LONGEST_NAME = 200  # bytes, which leaves room for the rest


def keep_formula(task: RunTask, repeat: int, run: Run, children: Children) -> None:
    """What the last stage made. A run in which no stage finished keeps nothing.

    It is written before the row is stored, so that no row lacks its file.
    """
    made = [step.files.output for step in run.steps if not isinstance(step.stage, Shuffle)]
    name = bare_name(task.instance.name).encode()[:_LONGEST_NAME].decode(errors="ignore")
    file = f"{name}-{task.instance.hash[:12]}-{repeat}.cnf.gz"
    target = Path(str(task.keep_in), task.variant.name, file)
    if problem := children.step("keeping", partial(_write, made[-1] if made else None, target)):
        raise Fault("setup", f"a reencoded formula cannot be kept: {problem}")


def _write(source: str | None, target: Path) -> str:
    """What went wrong. An exception would be taken for a fault of the scratch disk."""
    try:
        target.unlink(missing_ok=True)  # that of a row which was set aside
        if source:
            target.parent.mkdir(exist_ok=True)
            read(source).write(target)
    except (OSError, SbvaError) as error:
        return str(error)
    return ""
