"""Files and text going into and out of a page."""

from pathlib import Path

_DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, bytes] of files) {
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  }
  for (const type of ["dragenter", "dragover", "drop"]) {
    document.body.dispatchEvent(new DragEvent(type, { dataTransfer, bubbles: true }));
  }
}"""

_PASTE = """(text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""


def drop_files(page, files):
    """Takes bytes by name. Playwright has no desktop to drag from, so events stand in."""
    page.evaluate(_DROP, [[name, list(content)] for name, content in files.items()])


def paste_text(page, text):
    page.evaluate(_PASTE, text)


def downloaded(page, locator):
    """The name and bytes of the file that a click on `locator` saves."""
    with page.expect_download() as saving:
        locator.click()
    return saving.value.suggested_filename, Path(saving.value.path()).read_bytes()
