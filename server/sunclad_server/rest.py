"""The REST API: uploads and jobs."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse
from pydantic import BaseModel, Field, create_model

from sunclad.jobs.operations import OPERATIONS, TOOLS, Operation
from sunclad.model.fields import Section
from sunclad.writers.swap import MARKER
from sunclad_server.errors import MissingError
from sunclad_server.files import NAME, job_file_link
from sunclad_server.replies import refusal
from sunclad_server.service import Service
from sunclad_server.tasks import make_task, options_model
from sunclad_server.work.store import Job, State

_Part = str | dict[str, Any]
_STUDY_HELP = (
    "A study file's path, an object with the same tables, or a list of those to merge. A file is "
    "a path below the server's folders, an upload's reference, or a link to a job's file."
)
_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
# A report holds users' text, so it gets an origin of its own, which the server refuses.
_SANDBOX = {
    "Content-Security-Policy": "sandbox allow-scripts allow-downloads allow-modals",
    "X-Content-Type-Options": "nosniff",
}


class Problem(BaseModel):
    detail: str = Field(description="What is wrong, and the cure.")


class Upload(BaseModel):
    file: str = Field(description="Stands for the file wherever a path is wanted.")


class Status(BaseModel):
    id: str
    operation: str
    state: State
    stage: str
    done: int = Field(description="The steps of this stage that are done.")
    total: int
    error: str | None
    created: float = Field(description="Seconds since 1970.")
    files: list[str] = Field(description="Links to the result's files, once it is done.")


_PROBLEMS: dict[int | str, dict[str, Any]] = {
    status: {"model": Problem, "description": text}
    for status, text in {
        400: "The body is not JSON.",
        401: "The RhinoComputeKey header is missing or wrong.",
        403: "The request comes from a web page, or names a file outside the server's folders.",
        404: "There is no such job or file.",
        409: "The job has no result.",
        413: "The body is too large.",
        422: "The input is at fault.",
        429: "The queue is full.",
        507: "The server's disk is full.",
    }.items()
}


def rest_routes(service: Service) -> APIRouter:
    router = APIRouter(prefix="/api", responses=_PROBLEMS)
    for operation in (*OPERATIONS.values(), *TOOLS.values()):
        _add_operation(router, service, operation)

    @router.put(
        "/uploads/{name}", openapi_extra={"requestBody": {"required": True, "content": _BYTES}}
    )
    async def upload(name: Annotated[str, Path(pattern=NAME)], request: Request) -> Upload:
        """Store a file. The same name and content always give the same reference."""
        content = await request.body()
        return Upload(file=await run_in_threadpool(service.files.upload, name, content))

    @router.get("/jobs")
    def jobs() -> list[Status]:
        """List the jobs, oldest first."""
        return [_status(service, job) for job in service.store.all()]

    @router.get("/jobs/{job}")
    def status(job: str) -> Status:
        """Give a job's state and progress."""
        service.runner.leases.renew(job)
        return _status(service, service.store.get(job))

    @router.post("/jobs/{job}/cancel")
    def cancel(job: str) -> Status:
        """Stop a job. One that has finished stays as it is."""
        service.runner.cancel(service.store.get(job).id)
        return status(job)

    @router.delete("/jobs/{job}", status_code=204)
    def delete(job: str) -> None:
        """Stop a job, and remove it with its files."""
        service.runner.remove(service.store.get(job).id)

    @router.get("/jobs/{job}/result")
    def result(job: str) -> Response:
        """Give a finished job's result.json."""
        return file(job, MARKER)

    @router.get("/jobs/{job}/report", response_class=Response)
    def report(job: str) -> Response:
        """Show a finished job's report."""
        return file(job, "report.html")

    @router.get("/jobs/{job}/files/{name}", response_class=Response)
    def file(job: str, name: str) -> Response:
        """Give one file of a finished job's result folder."""
        found = service.store.get(job)
        if found.state != "done":
            return refusal(
                409, f"Job {job} has no result: it is {found.state}. {found.error or ''}"
            )
        if name not in _names(service, found):
            raise MissingError(f"Job {job} has no file '{name}'. Its status lists them.")
        return FileResponse(service.files.jobs / job / name, headers=_SANDBOX)

    return router


def _add_operation(router: APIRouter, service: Service, operation: Operation) -> None:
    options = options_model(operation.name)
    fields: dict[str, Any] = {"options": (options, Field(default_factory=options))}
    if operation.name in OPERATIONS:
        fields["study"] = (_Part | list[_Part], Field(description=_STUDY_HELP))
    model = create_model(f"{operation.name.capitalize()}Request", __base__=Section, **fields)

    def start(body: Any, response: Response) -> Status:
        study = getattr(body, "study", [])
        parts = study if isinstance(study, list) else [study]
        task = make_task(operation.name, parts, body.options.model_dump(), service.files)
        job = service.submit(task)
        service.runner.leases.asked(job.id, by_canvas=False)
        response.headers["Location"] = f"/api/jobs/{job.id}"
        return _status(service, job)

    start.__annotations__["body"] = model
    router.post(
        f"/{operation.name}", status_code=202, name=operation.name, description=operation.summary
    )(start)


def _names(service: Service, job: Job) -> list[str]:
    folder = service.files.jobs / job.id
    return sorted(path.name for path in folder.glob("*")) if job.state == "done" else []


def _status(service: Service, job: Job) -> Status:
    stage, done, total = service.runner.progress(job)
    return Status(
        id=job.id,
        operation=job.task["operation"],
        state=job.state,
        stage=stage,
        done=done,
        total=total,
        error=job.error,
        created=job.created,
        files=[job_file_link(job.id, name) for name in _names(service, job)],
    )
