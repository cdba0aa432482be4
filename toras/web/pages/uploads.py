"""Sending a file, seeing how it was read, and putting it in the inbox."""

from fastapi import Response
from starlette.datastructures import UploadFile

from toras.app.team.people.access import Right
from toras.app.team.refusals import RefusedError, checked
from toras.app.team.uploads import Consent, accept_upload, preview_upload
from toras.app.workspace.opening import INBOX_KINDS
from toras.web.guard import guarded_router, needs
from toras.web.rendering import attempt, page, url
from toras.web.visit import Here

router = guarded_router(prefix="/uploads", include_in_schema=False)


@router.get("")
@needs(Right.ANALYSE)
def upload_form(visit: Here) -> Response:
    return page(visit, "upload", inbox_kinds=INBOX_KINDS, limit_mb=visit.office.settings().web.upload_mb)


@router.post("")
@needs(Right.ANALYSE, upload=True)
def upload(visit: Here) -> Response:
    def work() -> Response:
        file = visit.form.get("file")
        if not (isinstance(file, UploadFile) and file.filename):
            raise RefusedError("no_file", "file")
        preview = preview_upload(visit.office, visit.typed.get("kind", ""), file.filename, file.file)
        return page(visit, "preview", preview=preview)

    return attempt(visit, work, lambda: upload_form(visit))


@router.post("/accept")
@needs(Right.ANALYSE)
def accept(visit: Here) -> Response:
    def work() -> str:
        is_new = accept_upload(visit.office, visit.account, checked(Consent, visit.typed))
        return url("uploads", done="uploaded" if is_new else "there")

    return attempt(visit, work, lambda: upload_form(visit))
