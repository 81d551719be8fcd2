"""Workers in batch jobs: submitted as the work needs them, replaced, and released.

dask-jobqueue writes, submits and cancels the jobs. Its `scale` does not replace a dead job, and
its `adapt` hides a refusal and knows nothing of walltime, so the counting is done here.
"""

import asyncio
import logging
import math
import re
import shutil
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from distributed import Client, Security

from sbva import SbvaError
from sbva.cluster._backends.batch import COMMAND_SECONDS, HOPELESS_REASON
from sbva.cluster._backends.dask_internals import dashboard_link
from sbva.cluster._backends.pools import Pool
from sbva.cluster._backends.site import Site, key_path, log_path
from sbva.cluster._driver.workers import Worker
from sbva.cluster._plan.settings import Settings
from sbva.cluster._store.files import KEYS_FOLDER, LOGS_FOLDER

log = logging.getLogger("sbva.cluster")

_ROUNDS = 3  # of jobs that do no work, each submitted after the last had failed
_BACK_OFF_SECONDS = 300
_SUBMISSIONS_AT_ONCE = 4
_LIST_SECONDS = (2.0, 60.0)  # between questions to the scheduler, growing with the jobs' wait


@dataclass
class _Job:
    name: str
    handle: Any
    round: int
    submitted: float = field(default_factory=time.monotonic)
    started: float | None = None
    connected: bool = False
    worked: bool = False
    unlisted: int = 0


class JobPool(Pool):
    def __init__(
        self, client: Client, site: Site, folder: Path, settings: Settings, janitor: "_Janitor"
    ) -> None:
        super().__init__(client)
        self._site, self._folder, self._settings, self._janitor = site, folder, settings, janitor
        assert client.cluster is not None
        self._address = client.cluster.scheduler_address
        self._slots = site.slots(settings)
        self._jobs: list[_Job] = []
        self._ever_submitted = False
        self._failed_rounds = 0
        self._failure = ""
        self._reason = ""
        self._last_connected = time.monotonic()
        self._next_submission = self._next_listing = 0.0

    def tend(self, workers: Sequence[Worker], waiting: int) -> None:
        for job in list(self._jobs):
            own = [each for each in workers if f"{each.name}-".startswith(f"{job.name}-")]
            if own:
                self._tend_connected(job, own, waiting)
            elif job.connected:
                self._drop(job)
                log.warning("job %s has ended; %s", job.handle.job_id, self._log_tail(job))
            elif not waiting:
                self._drop(job, keep_log=False)
        self._tend_unconnected()
        coming = sum(not job.connected for job in self._jobs)
        free = sum(one.free if one.slots else one.threads for one in workers if not one.retired)
        wanted = math.ceil((waiting - free) / self._slots) - coming
        for _ in range(min(wanted, self._site.max_jobs - len(self._jobs), _SUBMISSIONS_AT_ONCE)):
            if time.monotonic() >= self._next_submission:
                self._submit()
        self.note = f"jobs waiting to start: {coming}{self._reason}" if coming else ""
        if self._failed_rounds >= _ROUNDS and not self._jobs:
            raise SbvaError(self._failure)
        if time.monotonic() - self._last_connected > self._site.queue_timeout:
            raise SbvaError(
                f"no job has started in {self._site.queue_timeout} s{self._reason}: look at the "
                f"queue or raise queue_timeout; logs are in {self._folder / LOGS_FOLDER}"
            )

    def _tend_connected(self, job: _Job, workers: list[Worker], waiting: int) -> None:
        job.connected, self._last_connected = True, time.monotonic()
        if not job.worked and any(worker.worked for worker in workers):
            job.worked, self._failed_rounds = True, 0
        if any(worker.busy for worker in workers):
            return
        if all(worker.retired for worker in workers) and not job.worked:
            self._fail(job, f"could not work on {workers[0].host}: {workers[0].retired}")
        elif all(worker.retired for worker in workers) or not waiting:
            for worker in workers:
                worker.retired = "its job was released"
            self._drop(job, keep_log=False)

    def _tend_unconnected(self) -> None:
        now = time.monotonic()
        jobs = [job for job in self._jobs if not job.connected]
        if not jobs or now < self._next_listing:
            return
        shortest, longest = _LIST_SECONDS
        self._next_listing = now + min(longest, shortest + (now - jobs[-1].submitted) / 10)
        listed = self._site.system.queued_jobs()
        for job in jobs:
            if job.started is None and log_path(self._folder, job.name).exists():
                job.started = now
            reason = "" if listed is None else listed.get(job.handle.job_id.partition(".")[0])
            job.unlisted = job.unlisted + 1 if reason is None else 0
            if job.started is None and reason and reason.isalnum() and reason != "None":
                self._reason = f" ({reason})"
            if job.unlisted >= 2:
                self._fail(job, "ended before its worker connected")
            elif reason and HOPELESS_REASON.fullmatch(reason):
                job.round = _ROUNDS
                self._fail(job, f"can never start: {reason}")
            elif job.started is not None and now - job.started > self._site.connect_timeout:
                self._fail(job, f"has not connected in {self._site.connect_timeout} s")

    def _submit(self) -> None:
        name = f"sbva-{uuid.uuid4().hex[:8]}"
        handle = self._site.job(self._address, name, self._folder, self._settings)
        try:
            asyncio.run(asyncio.wait_for(handle.start(), COMMAND_SECONDS))
        except (RuntimeError, ValueError, OSError) as error:
            script = self._folder / LOGS_FOLDER / "refused.sh"
            script.write_text(handle.job_script())
            said = " ".join(str(error).rpartition("stderr:")[2].split()) or "no answer"
            command = handle.submit_command.split()[0]
            self._failure = f"{command} refused the job: {said}; the script is {script}"
            if not self._ever_submitted:
                raise SbvaError(self._failure) from None
            # Perhaps a limit on queued jobs, or a controller that is restarting.
            log.warning("%s", self._failure)
            self._failed_rounds += not self._jobs
            self._next_submission = time.monotonic() + _BACK_OFF_SECONDS
            return
        self._janitor.tell(f"+{handle.job_id}")
        self._jobs.append(_Job(name, handle, self._failed_rounds + 1))
        self._ever_submitted = True
        self._next_listing = min(self._next_listing, time.monotonic() + _LIST_SECONDS[0])

    def _fail(self, job: _Job, cause: str) -> None:
        self._drop(job)
        self._failure = f"job {job.handle.job_id} {cause}; {self._log_tail(job)}"
        self._failed_rounds = max(self._failed_rounds, job.round)
        if self._failed_rounds >= _ROUNDS:
            self._next_submission = time.monotonic() + _BACK_OFF_SECONDS
        if self._jobs or self._failed_rounds < _ROUNDS:
            log.warning("%s", self._failure)

    def _drop(self, job: _Job, keep_log: bool = True) -> None:
        self._jobs.remove(job)
        with suppress(OSError):  # a job that could not be cancelled stays with the janitor
            asyncio.run(asyncio.wait_for(job.handle.close(), COMMAND_SECONDS))
            self._janitor.tell(f"-{job.handle.job_id}")
            if not keep_log:
                log_path(self._folder, job.name).unlink()

    def _log_tail(self, job: _Job) -> str:
        path = log_path(self._folder, job.name)
        try:
            lines = path.read_text(errors="replace").strip().splitlines()
        except OSError:
            return f"it wrote no log to {path}"
        verdicts = [line for line in lines if line.startswith("slurmstepd")]
        remarks = [line for line in lines if not re.search(" - (INFO|WARNING) - ", line)]
        telling = verdicts or remarks or lines or ["nothing"]
        return f"its log, {path}, says: {' '.join(telling[-1].split())[:300]}"


class _Janitor:
    def __init__(self, cancel_command: str, key_file: Path) -> None:
        script = Path(__file__).with_name("janitor.py")
        self.process = subprocess.Popen(
            [sys.executable, "-I", script, cancel_command, key_file],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        assert self.process.stdout is not None
        self.process.stdout.readline()

    def tell(self, line: str) -> None:
        assert self.process.stdin is not None
        self.process.stdin.write(f"{line}\n".encode())
        self.process.stdin.flush()


@contextmanager
def job_pool(site: Site, folder: Path, settings: Settings) -> Iterator[Pool]:
    sample = site.job("", "sample", folder, settings)
    submit_command = sample.submit_command.split()[0]
    if not shutil.which(submit_command):
        raise SbvaError(f"{submit_command} was not found: submit from the cluster's login node")
    (folder / LOGS_FOLDER).mkdir(exist_ok=True)
    with ExitStack() as stack:
        stack.callback(shutil.rmtree, folder / KEYS_FOLDER, ignore_errors=True)
        security = _make_keys(folder) if site.encrypted else None
        try:
            cluster = site.system.cluster_class(**site.cluster_keywords(), security=security)
        except (RuntimeError, ValueError, TypeError, OSError) as error:
            cause = " ".join(str(error).split())
            raise SbvaError(f"{site.label}: the Dask scheduler did not start: {cause}") from None
        stack.enter_context(cluster)
        client = stack.enter_context(Client(cluster, set_as_default=False))
        janitor = _Janitor(sample.cancel_command, key_path(folder))
        stack.callback(janitor.process.communicate)
        pool = JobPool(client, site, folder, settings, janitor)
        pool.dashboard = dashboard_link(cluster)
        yield pool


def _make_keys(folder: Path) -> Any:
    """dask-jobqueue 0.9 makes the same keys, but leaves its files when the cluster has closed.

    It also expands `$NAME` in their folder's path, and puts that path unquoted in the job script.
    """
    keys = Security.temporary()
    shutil.rmtree(folder / KEYS_FOLDER, ignore_errors=True)
    (folder / KEYS_FOLDER).mkdir(mode=0o700)
    key_path(folder).touch(mode=0o600)
    key_path(folder).write_text(keys.tls_ca_file + keys.tls_worker_key)
    keys.tls_ca_file = keys.tls_worker_cert = keys.tls_worker_key = str(key_path(folder))
    return keys
