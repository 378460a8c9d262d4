/** The custom properties that the built-in components go by, each as `--alcove-<name>`, and their defaults. */
export const THEME = {
  accent: 'light-dark(#2456c9, #8fb0ff)',
  'on-accent': 'light-dark(#fff, #10141c)',
  muted: 'light-dark(#585f6b, #a8afbb)',
  surface: 'light-dark(#fff, #1d2027)',
  border: 'light-dark(#d3d7de, #3d424d)',
  success: 'light-dark(#17692f, #74d391)',
  warning: 'light-dark(#825000, #ecbb60)',
  danger: 'light-dark(#b3231b, #ff958c)',
  radius: '6px',
  gap: '8px',
  'code-font': 'ui-monospace, monospace',
};

export const themed = (name: keyof typeof THEME): string => `var(--alcove-${name}, ${THEME[name]})`;
