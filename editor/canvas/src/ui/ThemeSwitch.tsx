import { Monitor, Moon, Sun } from "lucide-react";
import { useSyncExternalStore } from "react";
import { Menu } from "./Menu";

const THEMES = {
  light: { label: "Light", icon: Sun },
  dark: { label: "Dark", icon: Moon },
  auto: { label: "System", icon: Monitor },
};

export type Theme = keyof typeof THEMES;

/** static/js/theme.js applies and stores the choice, as it does on every other page. */
function setTheme(theme: Theme): void {
  window.dispatchEvent(new CustomEvent("gateline:theme", { detail: theme }));
}

function watchTheme(changed: () => void) {
  const observer = new MutationObserver(changed);
  observer.observe(document.documentElement, { attributeFilter: ["data-theme"] });
  return () => observer.disconnect();
}

export function useTheme(): Theme {
  return useSyncExternalStore(
    watchTheme,
    () => (document.documentElement.dataset.theme ?? "auto") as Theme,
  );
}

export function ThemeSwitch() {
  const current = useTheme();
  const Icon = THEMES[current].icon;
  const items = (Object.keys(THEMES) as Theme[]).map((theme) => ({
    ...THEMES[theme],
    checked: theme === current,
    onSelect: () => setTheme(theme),
  }));
  return (
    <Menu label="Theme" items={items}>
      <Icon />
    </Menu>
  );
}
