// Adds and removes the rows of a hook's form, and shows only the fields that apply.
const form = document.getElementById("hook_form");

function redrawRows(list) {
  const rows = list.querySelectorAll(".hook-row:not([hidden])");
  rows.forEach((row, index) => {
    const type = row.querySelector(".hook-field-type select").value;
    for (const field of row.querySelectorAll("[data-types]")) {
      field.hidden = !field.dataset.types.split(" ").includes(type);
    }
    const placeholder = row.querySelector("[data-placeholder]");
    if (placeholder) placeholder.textContent = `{{step_${index}}}`;
  });
  const add = list.querySelector("[data-add]");
  if (add) add.disabled = rows.length >= Number(list.dataset.most);
}

function showIf(name, applies) {
  const row = form.querySelector(`.field-${name}`);
  row.hidden = !applies && !row.classList.contains("errors");
}

function redraw() {
  form.querySelectorAll(".hook-rows").forEach(redrawRows);
  const model = form.elements["llm_config-0-type"];
  if (!model) return; // someone who may only look
  const hasModel = model.value !== "none";
  const mayStart = form.querySelector("[name=allowed_actions][value=start_pipeline]").checked;
  showIf("max_tokens_per_run", hasModel);
  showIf("allowed_actions", hasModel);
  showIf("allowed_pipeline_ids", hasModel && mayStart);
}

function addRow(list) {
  const total = form.elements[`${list.dataset.prefix}-TOTAL_FORMS`];
  const template = list.querySelector("template");
  const row = template.innerHTML.replaceAll("__prefix__", total.value);
  template.insertAdjacentHTML("beforebegin", row);
  total.value = Number(total.value) + 1;
  return template.previousElementSibling.querySelector("select");
}

function removeRow(list, row) {
  row.querySelector("[name$='-DELETE']").value = "on";
  row.hidden = true;
  return list.querySelector("[data-add]");
}

form.addEventListener("change", redraw);
form.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-add], [data-remove]")) return;
  const list = target.closest(".hook-rows");
  const row = target.closest(".hook-row");
  const next = row ? removeRow(list, row) : addRow(list);
  redraw();
  next.focus();
});
redraw();
