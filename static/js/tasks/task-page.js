// A link to a folded part of the page unfolds it.
for (const link of document.querySelectorAll("a[data-unfolds]")) {
  const unfold = () => {
    document.querySelector(link.hash).open = true;
  };
  link.addEventListener("click", unfold);
  if (location.hash === link.hash) unfold();
}
