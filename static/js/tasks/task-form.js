// Offers only the chosen project's repos, and chooses one that is the only one.
const project = document.getElementById("id_project");
const repo = document.getElementById("id_repo");

function offerRepos() {
  const projectOf = new Map(JSON.parse(repo.dataset.projects));
  const isOwn = (option) => (projectOf.get(option.value) ?? project.value) === project.value;
  for (const option of repo.options) option.hidden = !isOwn(option);
  return [...repo.options].filter((option) => option.value && !option.hidden);
}

if (project && repo && !repo.disabled) {
  offerRepos();
  project.addEventListener("change", () => {
    const own = offerRepos();
    repo.value = own.length === 1 ? own[0].value : "";
    repo.dispatchEvent(new Event("change", { bubbles: true })); // for the admin's links beside it
  });
}
