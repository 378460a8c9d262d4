import { themed } from './theme.ts';

const gap = themed('gap');
const border = `1px solid ${themed('border')}`;
const radius = themed('radius');
const tones = (['muted', 'accent', 'success', 'warning', 'danger'] as const).map(
  (tone) => `.tone-${tone} { color: ${themed(tone)} }`,
);

/** `.name` stands for the part of that name. */
const RULES = `
:host { display: flex; flex-direction: column; gap: ${gap}; contain: paint }
:host([hidden]), .view:empty, :is(.card-title, .dialog-title, .dialog-owner, .hint):empty, .tab-panel[hidden] { display: none }
* { box-sizing: border-box }
:focus-visible { outline: 2px solid ${themed('accent')}; outline-offset: -2px }
.view { display: flex; flex-direction: column; flex: none; min-width: 0; max-width: 100%; contain: paint; overflow-wrap: anywhere }
.row, .column, .card-content, .form, .tab-panel, .dialog-content { display: flex; gap: ${gap}; min-width: 0 }
.row { flex-wrap: wrap; align-items: center }
.column, .card-content, .form, .tab-panel, .dialog-content { flex-direction: column }
.form, .tab-panel, .dialog-content { gap: calc(${gap} * 1.5) }
:is(.view, .column:not(.align-stretch, .align-center, .align-end), .card-content, .form, .tab-panel, .dialog-content) > :is(.button, .badge, .link, .checkbox, .menu) { align-self: start }
.row > :is(.field, .progress, .frame) { flex: 1 1 8em }
.gap-none { gap: 0 }
.gap-small { gap: calc(${gap} / 2) }
.gap-large { gap: calc(${gap} * 2) }
.align-start { align-items: start }
.align-center { align-items: center }
.align-end { align-items: end }
.align-stretch { align-items: stretch }
.justify-center { justify-content: center }
.justify-end { justify-content: end }
.justify-between { justify-content: space-between }
.card { padding: calc(${gap} * 1.5); border: ${border}; border-radius: ${radius}; background: ${themed('surface')} }
.card-title { margin-bottom: ${gap}; font-weight: 600 }
.text { white-space: pre-wrap }
.size-small { font-size: 0.875em }
.size-large { font-size: 1.25em }
.strong { font-weight: 600 }
.emphasis { font-style: italic }
.strike { text-decoration: line-through }
.code { padding: 0.1em 0.35em; border-radius: 4px; background: color-mix(in srgb, currentColor 8%, transparent); font-family: ${themed('code-font')}; font-size: 0.9em }
${tones.join('\n')}
.heading { font-weight: 650; line-height: 1.25 }
.level-1 { font-size: 1.5em }
.level-2 { font-size: 1.25em }
.level-3 { font-size: 1.1em }
.link { color: ${themed('accent')} }
.picture { display: inline-flex; align-items: start; max-width: 100%; vertical-align: middle }
.image { max-width: 100%; object-fit: contain }
.badge { padding: 0.1em 0.6em; border-radius: 1em; background: color-mix(in srgb, currentColor 10%, transparent); font-size: 0.85em; font-weight: 550 }
.button, .input { padding: 0.35em 0.75em; border: ${border}; border-radius: ${radius}; background: ${themed('surface')}; color: inherit; font: inherit }
.button { cursor: pointer; font-weight: 500 }
.button:hover { border-color: currentColor }
.variant-primary { border-color: transparent; background: ${themed('accent')}; color: ${themed('on-accent')} }
.variant-primary:focus-visible { outline-color: currentColor; outline-offset: -4px }
.variant-quiet { border-color: transparent; background: none; color: ${themed('accent')} }
.variant-danger { color: ${themed('danger')} }
.disabled, :disabled { opacity: 0.55; cursor: default }
.field, .progress { display: flex; flex-direction: column; gap: 0.25em; min-width: 0 }
:is(.field, .checkbox) > label { display: contents }
:is(.field, .progress) .label { color: ${themed('muted')}; font-size: 0.875em }
.label-hidden { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); white-space: nowrap }
.label-required::after { content: " *" / ""; color: ${themed('danger')} }
.hint, .error { font-size: 0.875em }
.hint { color: ${themed('muted')} }
.error { color: ${themed('danger')} }
.error:empty { position: absolute }
.input { width: 100% }
.input[aria-invalid] { border-color: ${themed('danger')}; outline-color: ${themed('danger')} }
textarea { min-height: 4.5em; resize: vertical }
.checkbox { display: inline-grid; grid-template-columns: auto 1fr; align-items: center; column-gap: 0.5em }
.checkbox .label, .radio { display: flex; align-items: center; min-height: 24px }
.checkbox > :is(.hint, .error) { grid-column: 2 }
.checkbox .label-required::after { white-space: pre }
.radio { align-self: start; gap: 0.5em }
.radio-options { display: flex; flex-direction: column; min-width: 0; margin: 0; padding: 0; border: 0 }
.radio-options:disabled .radio-input { opacity: 1 }
.checkbox-input, .radio-input { flex: none; margin: 2px; accent-color: ${themed('accent')} }
:is(.checkbox-input, .radio-input):focus-visible { outline-offset: 0 }
.slider { display: grid; grid-template-columns: 1fr auto }
.slider :is(.slider-input, .hint, .error) { grid-column: 1 / -1 }
.slider-input { grid-row: 2; width: 100%; min-height: 24px; margin: 0; accent-color: ${themed('accent')} }
.slider-value { grid-area: 1 / 2; font-size: 0.875em; font-variant-numeric: tabular-nums }
.divider { align-self: stretch; margin: 0; border: 0; border-top: ${border} }
.row > .divider { border-top: 0; border-inline-start: ${border} }
.tabs { min-width: 0 }
.tab-list { display: flex; flex-wrap: wrap; margin-bottom: calc(${gap} * 1.5); box-shadow: inset 0 -1px ${themed('border')} }
.tab, .menu-item, .dialog-close { padding: 0.4em 0.75em; border: 0; background: none; color: inherit; font: inherit; cursor: pointer }
.tab { border-bottom: 2px solid transparent; color: ${themed('muted')}; font-weight: 500 }
.tab:hover, .tab-selected { color: inherit }
.tab-selected { border-color: ${themed('accent')} }
.menu { display: inline-flex }
.menu > .button::after { content: ""; display: inline-block; width: 0.4em; height: 0.4em; margin-inline-start: 0.6em; border: solid; border-width: 0 1.5px 1.5px 0; vertical-align: 0.25em; rotate: 45deg }
.menu-list, .dialog { border: ${border}; border-radius: ${radius}; background: ${themed('surface')}; color: inherit }
.menu-list { inset: auto; text-align: start; width: max-content; min-width: 10em; max-width: min(20em, 90vw); max-height: min(20em, 45vh); margin: 0; padding: 4px; box-shadow: 0 6px 20px #0003 }
.menu-item { display: block; width: 100%; border-radius: calc(${radius} / 1.5); text-align: start }
.menu-item:is(:hover, :focus) { background: color-mix(in srgb, currentColor 8%, transparent) }
.menu-item[aria-disabled] { opacity: 0.55; cursor: default }
.dialog { padding: 0; overflow: hidden }
.dialog[open] { display: flex; flex-direction: column }
.dialog:not(:modal) { position: static; width: auto; margin: 0 }
.dialog:modal { width: min(30em, 100vw - 32px); max-height: min(44em, 100dvh - 64px); margin-top: max(32px, min(12dvh, 50dvh - 22em)); box-shadow: 0 16px 48px #0005 }
.dialog::backdrop { background: #0007 }
.dialog-header { display: grid; flex: none; grid-template-columns: minmax(0, 1fr) auto; align-items: center; padding: calc(${gap} * 1.5) calc(${gap} * 2); border-bottom: ${border} }
.dialog-owner { color: ${themed('muted')}; font-size: 0.875em }
.dialog-title { overflow: hidden; font-size: 1.1em; font-weight: 650; text-overflow: ellipsis; white-space: nowrap }
.dialog-close { grid-area: 1 / 2 / 3; width: 32px; height: 32px; padding: 0; border-radius: ${radius}; color: ${themed('muted')}; font-size: 20px; line-height: 1 }
.dialog-close:hover { background: color-mix(in srgb, currentColor 12%, transparent) }
.dialog-content { padding: calc(${gap} * 2); overflow: auto; contain: paint }
.dialog-content > * { flex: none }
.progress-bar { width: 100%; accent-color: ${themed('accent')} }
.progress-bar[value] { height: 6px; appearance: none; border: 0; border-radius: 3px; overflow: hidden; background: ${themed('border')} }
.progress-bar[value]::-webkit-progress-bar { background: none }
.progress-bar::-webkit-progress-value { background: ${themed('accent')} }
.progress-bar::-moz-progress-bar { background: ${themed('accent')} }
.list { margin: 0; padding-inline-start: 1.5em }
.list:has(> [dir=ltr]):has(> [dir=rtl]) { padding-inline-end: 1.5em }
.list-item + .list-item { margin-top: 0.25em }
.table-scroller { width: 100%; min-width: 0; overflow-x: auto }
.table { width: 100%; border-collapse: collapse }
.table-caption { padding-bottom: 0.25em; font-weight: 600; text-align: start }
.table-heading, .table-cell { padding: 0.3em 0.5em; border-bottom: ${border}; text-align: start; overflow-wrap: break-word }
.table-heading { color: ${themed('muted')}; font-size: 0.875em; font-weight: 550 }
:is(.label, .hint, .error, .card-title, .dialog-title, .dialog-owner, .menu-item, .table-caption, .table-heading, .table-cell)[dir] { text-align: -webkit-match-parent; text-align: match-parent }
.row > slot::slotted([data-grows]) { flex: 1 1 8em }
.align-stretch > slot::slotted(*) { width: auto }
.frame { min-width: 4em; max-height: var(--alcove-frame-max-height, 80vh) }
.fallback { display: flex; flex-wrap: wrap; align-items: center; gap: 0 0.5em; padding: 0.4em 0.75em; border: 1px dashed ${themed('border')}; border-radius: ${radius}; color: ${themed('muted')}; font-size: 0.875em }
.fallback > .button { padding-inline: 0.2em }
`;

export function sheetOf(rules: string): CSSStyleSheet {
  const made = new CSSStyleSheet();
  made.replaceSync(rules.replace(/\.([a-z][\w-]*)/g, '[part~="$1"]'));
  return made;
}

let sheet: CSSStyleSheet | undefined;

export function stylesheet(): CSSStyleSheet {
  sheet ??= sheetOf(RULES);
  return sheet;
}
