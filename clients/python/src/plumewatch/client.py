"""The common tasks as single calls."""

import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal

import grpc

from plumewatch.channel import open_channel
from plumewatch.v1.evaluation_pb2_grpc import EvaluationServiceStub
from plumewatch.v1.jobs_pb2 import JOB_STATE_QUEUED, JOB_STATE_RUNNING, CreateJobRequest, Job, WatchJobRequest
from plumewatch.v1.jobs_pb2_grpc import JobServiceStub
from plumewatch.v1.optimizer_pb2 import PlaceSensorsRequest
from plumewatch.v1.optimizer_pb2_grpc import OptimizerServiceStub
from plumewatch.v1.placements_pb2 import Measure, ObjectiveTerm, Placement
from plumewatch.v1.scenario_store_pb2 import Network, UploadNetworkRequest
from plumewatch.v1.scenario_store_pb2_grpc import ScenarioStoreServiceStub
from plumewatch.v1.scenarios_pb2 import Objective, ScenarioSpec
from plumewatch.v1.simulation_pb2 import SimulateScenariosRequest
from plumewatch.v1.simulation_pb2_grpc import SimulationServiceStub

ObjectiveName = Literal["time", "population", "volume", "detection", "mass", "extent"]

_PIECE_BYTES = 1 << 20
_MOST_RECONNECTIONS = 30


class JobFailedError(Exception):
    """A job ended without its result. `job.error` has the status."""

    def __init__(self, job: Job) -> None:
        super().__init__(job.error.message or f"{job.name} was cancelled before it had a placement.")
        self.job = job


class Client:
    """A Plumewatch server. The generated stubs are its attributes, and a failed call raises `grpc.RpcError`.

    `token` is an API key or a JWT. `ca` replaces the system's authorities; `certificate` and `key` are for mutual TLS.
    All three are PEM files.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:5050",
        *,
        token: str | None = None,
        ca: str | Path | None = None,
        certificate: str | Path | None = None,
        key: str | Path | None = None,
    ) -> None:
        self.channel = open_channel(url, token, ca, certificate, key)
        self.store = ScenarioStoreServiceStub(self.channel)
        self.simulation = SimulationServiceStub(self.channel)
        self.evaluation = EvaluationServiceStub(self.channel)
        self.optimizer = OptimizerServiceStub(self.channel)
        self.jobs = JobServiceStub(self.channel)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.channel.close()

    def upload(self, model: str | Path) -> Network:
        """Streams an EPANET .inp file to the store."""
        with open(model, "rb") as file:

            def pieces() -> Iterator[UploadNetworkRequest]:
                yield UploadNetworkRequest(display_name=Path(model).name)
                while content := file.read(_PIECE_BYTES):
                    yield UploadNetworkRequest(content=content)

            network: Network = self.store.UploadNetwork(pieces())
            return network

    def submit(self, job: Job) -> Job:
        """Queues a job under a new request ID, so that a retry cannot queue it twice."""
        queued: Job = self.jobs.CreateJob(CreateJobRequest(job=job, request_id=str(uuid.uuid4())))
        return queued

    def wait(self, name: str, progress: Callable[[Job], None] | None = None) -> Job:
        """Follows a job to its end, through restarts of the server."""
        reconnections = 0
        while True:
            try:
                job: Job
                for job in self.jobs.WatchJob(WatchJobRequest(name=name)):
                    reconnections = 0
                    if progress:
                        progress(job)
                    if job.HasField("error"):
                        raise JobFailedError(job)
                    if job.state not in (JOB_STATE_QUEUED, JOB_STATE_RUNNING):
                        return job
            except grpc.RpcError as error:
                reconnections += 1
                if error.code() != grpc.StatusCode.UNAVAILABLE or reconnections > _MOST_RECONNECTIONS:
                    raise
                time.sleep(1)

    def place(
        self,
        model: str | Path,
        sensors: int | None = None,
        objective: ObjectiveName | None = None,
        *,
        search: PlaceSensorsRequest | None = None,
        spec: ScenarioSpec | None = None,
        progress: Callable[[Job], None] | None = None,
    ) -> Placement:
        """Uploads a model, simulates what the store lacks, and places sensors. `search` holds every other choice."""
        job = Job(place=search or PlaceSensorsRequest(), simulation=SimulateScenariosRequest(spec=spec))
        if sensors is not None:
            job.place.sensor_count = sensors
        if objective is not None:
            term = ObjectiveTerm(objective=Objective.Value(f"OBJECTIVE_{objective.upper()}"))
            job.place.measure.MergeFrom(Measure(terms=[term]))
        if objective in ("mass", "extent"):
            job.simulation.spec.record_mass_and_extent = True
        network = self.upload(model)
        job.display_name, job.simulation.network = network.display_name, network.name

        job = self.wait(self.submit(job).name, progress)
        if not job.HasField("placement"):
            raise JobFailedError(job)
        return job.placement
