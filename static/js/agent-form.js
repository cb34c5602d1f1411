// Shows the guide to the chosen type of agent, and starts an untouched config from its example.
const picker = document.getElementById("id_agent_type");
const config = document.getElementById("id_config");
const guides = [...document.querySelectorAll("[data-agent-type]")];

function showGuide() {
  for (const guide of guides) guide.hidden = guide.dataset.agentType !== picker.value;
}

function offerExample() {
  const isUntouched = ["", ...guides.map(({ dataset }) => dataset.example)].includes(config.value);
  if (isUntouched) config.value = guides.find(({ hidden }) => !hidden)?.dataset.example ?? "{}";
}

// Someone who may only view the agent has no form.
if (picker && config) {
  showGuide();
  picker.addEventListener("change", showGuide);
  picker.addEventListener("change", offerExample);
}
