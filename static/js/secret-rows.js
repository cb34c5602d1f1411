// Adds and removes the rows of headers and of secret variables. The last row arrives empty.
for (const rows of document.querySelectorAll(".secret-rows")) {
  const body = rows.querySelector("tbody");
  const emptyRow = body.lastElementChild.cloneNode(true);
  const addButton = rows.querySelector("[data-add-row]");

  addButton.addEventListener("click", () => {
    body.appendChild(emptyRow.cloneNode(true)).querySelector("input").focus();
  });
  body.addEventListener("click", (event) => {
    if (event.target.matches("[data-remove-row]")) {
      event.target.closest("tr").remove();
      addButton.focus();
    }
  });
}
