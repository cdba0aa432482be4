"""How the flows run."""

from pydantic import Field

from toras.settings.base import Section


class OperationSettings(Section):
    """How the flows run, and when `toras status --check` calls for attention."""

    overdue_hours: float = Field(
        36, gt=0, description="The nightly run is overdue this many hours after the last one that completed."
    )
    least_traced_share: float = Field(
        0, ge=0, le=1, description="A day is incomplete if less of its trains or blocks is traced."
    )
    processes: int = Field(
        2, ge=1, le=60, description="Long stages run in this many processes, of up to 600 MB each."
    )
    dask_scheduler: str | None = Field(
        None, description='Run the flows\' tasks on this Dask cluster, such as "tcp://10.0.0.5:8786".'
    )
