// A refused form is often longer than the window, and "the error below" out of sight.
document.querySelector(".errorlist")?.scrollIntoView({ block: "center" });
