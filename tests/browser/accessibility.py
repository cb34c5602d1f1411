"""Runs axe-core, from the canvas's own packages, on an open page."""

from pathlib import Path

AXE = Path(__file__).resolve().parents[2] / "editor/canvas/node_modules/axe-core/axe.min.js"

_RUN = """async () => {
  // Preloading copies imported stylesheets into the page, which its security policy forbids.
  const { violations } = await axe.run({ preload: false, resultTypes: ["violations"] });
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
}"""


def serious_violations(page):
    """What axe-core rates serious or critical in the page as it stands, light and then dark."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text(encoding="utf-8"))
    found = []
    for scheme in ("light", "dark"):
        # With less motion, no colour is measured half-way through a transition.
        page.emulate_media(color_scheme=scheme, reduced_motion="reduce")
        found += [f"[{scheme}] {violation}" for violation in page.evaluate(_RUN)]
    return found
