import hashlib
import io

from pypdf import PdfWriter
from pypdf.generic import ArrayObject, NameObject, TextStringObject

from relspec.report.pdf_digests import Digests


def rewritten(pdf, edit, renew=False):
    edit(writer := PdfWriter(clone_from=io.BytesIO(pdf)))
    if renew:
        contents = (hashlib.sha256(page.get_contents().get_data()).hexdigest() for page in writer.pages)
        for key, digests in (("/RelspecPages", contents), ("/RelspecResources", map(Digests().of_page, writer.pages))):
            writer.root_object[NameObject(key)] = ArrayObject(map(TextStringObject, digests))
    writer.write(output := io.BytesIO())
    return output.getvalue()
