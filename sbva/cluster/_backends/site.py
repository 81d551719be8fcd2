"""A site profile, and the dask-jobqueue jobs that it describes."""

import inspect
import os
import re
import shlex
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import dask.config
from dask_jobqueue.core import JobQueueCluster

from sbva import SbvaError
from sbva._checks import parse_size
from sbva.cluster._backends.batch import BATCH_SYSTEMS, BatchSystem
from sbva.cluster._backends.pools import ANY_LOOPBACK_PORT, CONNECT_SECONDS
from sbva.cluster._driver.workers import count_slots
from sbva.cluster._plan.config import find_shipped, read_toml
from sbva.cluster._plan.settings import Settings
from sbva.cluster._plan.variants import unknown
from sbva.cluster._store.files import KEYS_FOLDER, LOGS_FOLDER
from sbva.cluster._worker.relay import JOB_END_VARIABLE
from sbva.cluster._worker.tasks import longest_run

Profile = str | os.PathLike[str] | Mapping[str, Any]

_OUR_NUMBERS = ("max_jobs", "queue_timeout", "connect_timeout")
_LISTS = ("job_script_prologue", "worker_extra_args", "job_directives_skip")
_CLUSTER_KEYS = set(inspect.signature(JobQueueCluster.__init__).parameters)
_ALSO_FOR_JOBS = ("interface", "protocol", "config_name")


@dataclass(frozen=True)
class Site:
    label: str
    system: BatchSystem
    keywords: Mapping[str, Any]  # for dask-jobqueue
    walltime_seconds: int | None
    encrypted: bool
    max_jobs: int = 4
    queue_timeout: float = 72 * 3600
    connect_timeout: float = CONNECT_SECONDS

    @classmethod
    def load(cls, profile: Profile) -> Self:
        if isinstance(profile, Mapping):
            label, table = "the site", dict(profile)
        else:
            label, table = os.fspath(profile), read_toml(find_shipped(profile, "sites"))
        try:
            return cls._from_table(label, table)
        except SbvaError as error:
            raise SbvaError(f"{label}: {error}") from None

    @classmethod
    def _from_table(cls, label: str, table: dict[str, Any]) -> Self:
        kind = str(table.pop("scheduler", "")).lower()
        if kind not in BATCH_SYSTEMS:
            raise unknown("scheduler", kind, list(BATCH_SYSTEMS))
        system = BATCH_SYSTEMS[kind]
        for key in ("cores", "memory", "disk" if kind == "htcondor" else "walltime"):
            if key not in table:
                raise SbvaError(f"{key} is not set")
        for key in table.keys() & {"cores", "processes", *_OUR_NUMBERS}:
            if type(table[key]) is not int or table[key] < 1:
                raise SbvaError(f"{key} must be a whole number from 1 up, not {table[key]!r}")
        for key in table.keys() & {*_LISTS, "job_extra_directives"}:
            if isinstance(table[key], str):
                raise SbvaError(f"{key} must be a list: [{table[key]!r}]")
        if type(encrypted := table.pop("security", True)) is not bool:
            raise SbvaError("security must be true or false")
        if "n_workers" in table:
            raise SbvaError("jobs follow the work: set max_jobs, not n_workers")
        parse_size(table["memory"])
        seconds = system.seconds(table["walltime"]) if "walltime" in table else None
        if kind == "htcondor":  # it has no such directive, but a pool may have such a policy
            table.pop("walltime", None)
        ours = {key: table.pop(key) for key in _OUR_NUMBERS if key in table}
        keywords = {"processes": 1, "nanny": False, **table}
        return cls(label, system, keywords, seconds, encrypted, **ours)

    def slots(self, settings: Settings) -> int:
        """The runs that one job holds at once. Raises if it could not finish even one."""
        if self.walltime_seconds is not None and self.walltime_seconds <= longest_run(settings):
            raise SbvaError(
                f"{self.label}: the walltime is {self.walltime_seconds} s, and one run may take "
                f"{longest_run(settings):.0f} s: raise it, or lower --time-limit"
            )
        processes: int = self.keywords["processes"]
        cores, memory = self.keywords["cores"], parse_size(self.keywords["memory"])
        if processes > cores:
            raise SbvaError(f"{self.label}: there are more processes than cores")
        owner = f"a worker of {self.label}"
        each = count_slots(cores // processes, memory // processes, settings.memory, owner)
        return processes * each

    def cluster_keywords(self) -> dict[str, Any]:
        options = self._setting("scheduler_options") or {}
        options = {"dashboard_address": ANY_LOOPBACK_PORT, **options}
        return {"silence_logs": "critical", **self.keywords, "scheduler_options": options}

    def job(self, address: str, name: str, folder: Path, settings: Settings) -> Any:
        """A job that is not yet submitted."""
        keywords = {
            "job_name": "sbva",
            "python": self._setting("python") or shlex.quote(sys.executable),
            **{k: v for k, v in self.keywords.items() if k not in _CLUSTER_KEYS},
            **{key: self._setting(key) for key in _ALSO_FOR_JOBS},
        }
        log = str(log_path(folder, name))
        if re.search(r"\n|\r|\$\(", log):  # no quoting protects these in every batch system
            raise SbvaError(f"{str(folder)!r} cannot be named in a job script: use another --out")
        prologue = [f"exec >>{shlex.quote(log)} 2>&1"]
        if self.walltime_seconds is not None:
            # Backquotes, as HTCondor takes $(...) for a macro of its own.
            end = f"`expr \\`date +%s\\` + {self.walltime_seconds}`"
            prologue.append(f"export {JOB_END_VARIABLE}={end}")
        threads = self.slots(settings) // self.keywords["processes"]
        arguments = ["--nthreads", str(threads), "--dashboard-address", ANY_LOOPBACK_PORT]
        arguments += ["--no-dashboard"]
        if self.encrypted:
            key = shlex.quote(str(key_path(folder)))
            arguments += ["--tls-ca-file", key, "--tls-cert", key, "--tls-key", key]
            keywords["protocol"] = keywords["protocol"] or "tls://"
        directives = [] if self._setting("log_directory") else self.system.log_directives(log)
        try:
            for setting, ours in (
                ("job_script_prologue", prologue),
                ("worker_extra_args", arguments),
                ("job_extra_directives", directives),
            ):
                if ours:
                    keywords[setting] = [*ours, *(self._setting(setting) or ())]
            return self.system.cluster_class.job_cls(address, name=name, **keywords)
        except (TypeError, ValueError, KeyError, AttributeError) as error:
            cause = str(error).partition("\n")[0].rpartition("__init__() ")[2]
            raise SbvaError(f"{self.label}: dask-jobqueue refuses it: {cause}") from None

    def _setting(self, key: str) -> Any:
        """From the profile, or else from the user's jobqueue.yaml, as dask-jobqueue would."""
        section = self.keywords.get("config_name") or self.system.cluster_class.job_cls.config_name
        return self.keywords.get(key, dask.config.get(f"jobqueue.{section}.{key}", None))


def log_path(folder: Path, job_name: str) -> Path:
    return folder / LOGS_FOLDER / f"{job_name}.log"


def key_path(folder: Path) -> Path:
    return folder / KEYS_FOLDER / "key.pem"  # with its certificate
