// The admin hides a select behind its autocomplete box, and leaves that box without a label.

function labelPickers() {
  for (const select of document.querySelectorAll("select.admin-autocomplete")) {
    const parts = select.parentElement.querySelectorAll(
      ".select2-selection, .select2-search__field, [role=textbox]",
    );
    for (const part of parts) part.ariaLabel = select.labels[0].textContent;
  }
}

// jQuery makes the boxes when it is ready, which can be after the load event, so queue behind it.
document.addEventListener("DOMContentLoaded", () => django.jQuery(labelPickers));
