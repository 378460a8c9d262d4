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
:host([hidden]), .view:empty, .card-title:empty { display: none }
* { box-sizing: border-box }
:focus-visible { outline: 2px solid ${themed('accent')}; outline-offset: -2px }
.view { display: flex; flex-direction: column; flex: none; min-width: 0; max-width: 100%; contain: paint; overflow-wrap: anywhere }
.row, .column, .card-content { display: flex; gap: ${gap}; min-width: 0 }
.row { flex-wrap: wrap; align-items: center }
.column, .card-content { flex-direction: column }
:is(.view, .column:not(.align-stretch, .align-center, .align-end), .card-content) > :is(.button, .badge, .link, .checkbox) { align-self: start }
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
:is(.field, .progress) > .label { color: ${themed('muted')}; font-size: 0.875em }
.label-hidden { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); white-space: nowrap }
.input { width: 100% }
textarea { min-height: 4.5em; resize: vertical }
.checkbox { display: inline-flex; align-items: center; gap: 0.5em; min-height: 24px }
.checkbox-input { flex: none; margin: 2px; accent-color: ${themed('accent')} }
.checkbox-input:focus-visible { outline-offset: 0 }
.progress-bar { width: 100%; accent-color: ${themed('accent')} }
.progress-bar[value] { height: 6px; appearance: none; border: 0; border-radius: 3px; overflow: hidden; background: ${themed('border')} }
.progress-bar[value]::-webkit-progress-bar { background: none }
.progress-bar::-webkit-progress-value { background: ${themed('accent')} }
.progress-bar::-moz-progress-bar { background: ${themed('accent')} }
.list { margin: 0; padding-inline-start: 1.5em }
.list-item + .list-item { margin-top: 0.25em }
.table { width: 100%; border-collapse: collapse }
.table-caption { padding-bottom: 0.25em; font-weight: 600; text-align: start }
.table-heading, .table-cell { padding: 0.3em 0.5em; border-bottom: ${border}; text-align: start; overflow-wrap: break-word }
.table-heading { color: ${themed('muted')}; font-size: 0.875em; font-weight: 550 }
.frame { min-width: 4em; max-height: var(--alcove-frame-max-height, 80vh) }
.fallback { display: flex; flex-wrap: wrap; align-items: center; gap: 0 0.5em; padding: 0.4em 0.75em; border: 1px dashed ${themed('border')}; border-radius: ${radius}; color: ${themed('muted')}; font-size: 0.875em }
.fallback > .button { padding-inline: 0.2em }
`;

let sheet: CSSStyleSheet | undefined;

export function stylesheet(): CSSStyleSheet {
  if (!sheet) {
    sheet = new CSSStyleSheet();
    sheet.replaceSync(RULES.replace(/\.([a-z][\w-]*)/g, '[part~="$1"]'));
  }
  return sheet;
}
