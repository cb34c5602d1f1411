// Applies the stored theme before the first paint, and serves every [data-set-theme] button.
{
  const root = document.documentElement;

  const stored = () => {
    try {
      return localStorage.getItem("theme");
    } catch {
      return null;
    }
  };

  const apply = (theme) => {
    root.dataset.theme = theme === "light" || theme === "dark" ? theme : "auto";
    for (const button of document.querySelectorAll("[data-set-theme]")) {
      button.setAttribute("aria-pressed", button.dataset.setTheme === root.dataset.theme);
    }
  };

  const choose = (theme) => {
    apply(theme);
    try {
      localStorage.setItem("theme", theme);
    } catch {
      // With storage turned off, the choice lasts as long as the page.
    }
  };

  apply(stored());
  document.addEventListener("DOMContentLoaded", () => apply(stored()));
  window.addEventListener("storage", () => apply(stored()));
  window.addEventListener("gateline:theme", (event) => choose(event.detail));
  document.addEventListener("click", (event) => {
    const button = event.target.closest?.("[data-set-theme]");
    if (button) choose(button.dataset.setTheme);
  });
}
