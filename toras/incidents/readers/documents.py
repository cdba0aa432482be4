"""The text of one accident report, from a text file, a Word file or a PDF. A form feed ends each page."""

import io
import logging

from toras.core.errors import InputError
from toras.incidents.readers.word import is_word, word_text
from toras.incidents.text import PAGE_BREAK, TOKEN
from toras.io.source import Source

REPORT_SUFFIXES = (".txt", ".text", ".md", ".pdf", ".docx", ".docm", ".doc", ".odt", ".rtf")
_SAVE_AGAIN = "Save it as .docx, PDF or text, without a password"
# A scan may still carry a stamp or a page number as text.
_LEAST_WORDS_A_PAGE, _PAGES_OF_A_SCAN = 5, 3


def is_pdf(source: Source) -> bool:
    return source.head.lstrip().startswith(b"%PDF")


def is_document(source: Source) -> bool:
    """Whether its content, whatever its name, is that of one report."""
    return is_pdf(source) or is_word(source)


def report_text(source: Source, most_characters: int) -> str:
    """The report's words. A PDF is read no further than ``most_characters``."""
    if is_pdf(source):
        return _pdf_text(source, most_characters)
    if is_word(source):
        return word_text(source)
    suffix = source.path.suffix.lower()
    if suffix == ".pdf" and source.head:
        raise InputError("it is named as a PDF, but is none", "Copy or export it again", source.path)
    if source.head.startswith(b"{\\rtf") or suffix == ".odt":
        raise InputError("TORAS does not read RTF or OpenDocument text", _SAVE_AGAIN, source.path)
    if suffix.startswith(".doc") and source.head:
        raise InputError(
            "this Word file is encrypted, damaged or of the old .doc kind", _SAVE_AGAIN, source.path
        )
    return PAGE_BREAK.join("\n".join(page.splitlines()) for page in source.decoded.text.split(PAGE_BREAK))


def _pdf_text(source: Source, most_characters: int) -> str:
    import pypdf

    # It logs each flaw that it works around, which would read as errors of ours.
    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    pages: list[str] = []
    try:
        for page in pypdf.PdfReader(io.BytesIO(source.content())).pages:
            pages.append(page.extract_text().replace(PAGE_BREAK, "\n"))
            if sum(map(len, pages)) > most_characters:
                break
    except (pypdf.errors.FileNotDecryptedError, pypdf.errors.DependencyError) as error:
        raise InputError("this PDF is encrypted", "Save a copy without protection", source.path) from error
    except Exception as error:  # a damaged file makes the parser fail in many ways
        raise InputError(f"this PDF is damaged ({error})", "Copy or export it again", source.path) from error
    text = PAGE_BREAK.join(pages)
    least_words = _LEAST_WORDS_A_PAGE * len(pages) if len(pages) >= _PAGES_OF_A_SCAN else 1
    if len(TOKEN.findall(text)) < least_words:
        cause = "this PDF has no text, or next to none, so it may be a scan"
        raise InputError(cause, "Run it through text recognition (OCR) first", source.path)
    return text
