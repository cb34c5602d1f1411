// Shows the fields of the chosen source. For any but a clone, the URL is only a place to push to.
const source = document.getElementById("id_source_type");
const url = document.getElementById("id_url");
const path = document.getElementById("id_source_path");

function showFields() {
  const [urlRow, pathRow] = [url, path].map((input) => input.closest(".form-row"));
  const isClone = source.value === "CLONE";
  path.disabled = pathRow.hidden = source.value !== "LINK";
  path.labels[0].classList.add("required");
  url.labels[0].classList.toggle("required", isClone);
  url.labels[0].textContent = isClone ? "URL:" : "URL to push to:";
  document.getElementById("id_url_helptext").firstElementChild.textContent = isClone
    ? "What to clone, such as https://github.com/acme/shop.git or git@github.com:acme/shop.git."
    : "Optional. Without it, a linked folder pushes to its origin, if it has one.";
  if (isClone) {
    pathRow.before(urlRow);
  } else {
    const more = document.querySelector("fieldset.more details");
    more.append(urlRow);
    more.open ||= url.value !== ""; // nothing that will be saved is out of sight
  }
}

// Someone who may not edit commands sees these as text.
if (source) {
  showFields();
  source.addEventListener("change", showFields);
  window.addEventListener("pageshow", showFields); // going back restores the choice with no event
}
