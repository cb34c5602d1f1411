// The admin hides a select behind its autocomplete box, and leaves that box without a label.

window.addEventListener("load", () => {
  for (const select of document.querySelectorAll("select.admin-autocomplete")) {
    const parts = select.parentElement.querySelectorAll(
      ".select2-selection, .select2-search__field, [role=textbox]",
    );
    for (const part of parts) part.ariaLabel = select.labels[0].textContent;
  }
});
