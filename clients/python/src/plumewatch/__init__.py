"""Client of Plumewatch. Every message and stub is in `plumewatch.v1`."""

from plumewatch.client import Client, JobFailedError
from plumewatch.v1.jobs_pb2 import Job
from plumewatch.v1.optimizer_pb2 import PlaceSensorsRequest
from plumewatch.v1.placements_pb2 import Placement
from plumewatch.v1.scenarios_pb2 import ScenarioSpec

__all__ = ["Client", "Job", "JobFailedError", "PlaceSensorsRequest", "Placement", "ScenarioSpec"]
