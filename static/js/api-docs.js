{
  const root = document.documentElement;
  const host = document.getElementById("api-docs");
  const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

  // Swagger UI has a dark theme of its own, behind this class.
  const followTheme = () => {
    const { theme } = root.dataset;
    root.classList.toggle("dark-mode", theme === "auto" ? systemIsDark.matches : theme === "dark");
  };
  followTheme();
  systemIsDark.addEventListener("change", followTheme);
  new MutationObserver(followTheme).observe(root, { attributeFilter: ["data-theme"] });

  SwaggerUIBundle({
    domNode: host,
    url: host.dataset.schema,
    defaultModelsExpandDepth: 0,
    // With this many routes it draws only those in view, so the browser's search misses some.
    filter: true,
    validatorUrl: null,
    requestInterceptor(request) {
      request.headers["X-CSRFToken"] = host.dataset.csrfToken;
      return request;
    },
  });
}
