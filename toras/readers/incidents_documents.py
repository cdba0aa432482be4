"""The text of one accident report, from a text file or a PDF."""

import io
import logging

from toras.errors import InputError
from toras.readers.source import Source

REPORT_SUFFIXES = (".txt", ".text", ".md", ".pdf")


def is_pdf(source: Source) -> bool:
    return source.head.lstrip().startswith(b"%PDF")


def report_text(source: Source, most_characters: int) -> str:
    """The report's words. Reading stops soon after ``most_characters``, as the report is then set aside."""
    if is_pdf(source):
        return _pdf_text(source, most_characters)
    if source.path.suffix.lower() == ".pdf" and source.head:
        raise InputError("it is named as a PDF, but is none", "Copy or export it again", source.path)
    return "\n".join(source.decoded.text.splitlines())


def _pdf_text(source: Source, most_characters: int) -> str:
    import pypdf

    # It logs each flaw that it works around, which would read as errors of ours.
    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    text = ""
    try:
        for page in pypdf.PdfReader(io.BytesIO(source.content())).pages:
            text += page.extract_text() + "\n"
            if len(text.strip()) > most_characters:
                break
    except (pypdf.errors.FileNotDecryptedError, pypdf.errors.DependencyError) as error:
        raise InputError("this PDF is encrypted", "Save a copy without protection", source.path) from error
    except Exception as error:  # a damaged file makes the parser fail in many ways
        raise InputError(f"this PDF is damaged ({error})", "Copy or export it again", source.path) from error
    if not text.strip():
        cause = "this PDF has no text, so it may be a scan"
        raise InputError(cause, "Run it through text recognition (OCR) first", source.path)
    return text
