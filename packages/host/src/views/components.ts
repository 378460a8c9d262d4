import type { PropertyKind } from './contract.ts';

/** `inline` is children that fit in a line of text, and `tabs` is children that are each a `tab`. */
export type Kind = PropertyKind | 'inline' | 'tabs' | 'options' | 'rows' | 'date' | 'numberOrNull';

export interface Component {
  properties: Record<string, Kind>;
  required?: string[];
  /** The property that text between its tags goes to. */
  caption?: string;
  /** An application's own component of the same name is used instead. */
  replaceable?: boolean;
}

const tone = ['neutral', 'muted', 'accent', 'success', 'warning', 'danger'];
const gap = ['none', 'small', 'medium', 'large'];
const align = ['start', 'center', 'end', 'stretch'];
const control = {
  label: 'string',
  name: 'string',
  hint: 'string',
  error: 'string',
  required: 'boolean',
  disabled: 'boolean',
  onChange: 'handler',
} as const;
const input = { ...control, hideLabel: 'boolean', onInput: 'handler' } as const;
const range = { min: 'number', max: 'number', step: 'number' } as const;
const variant = ['default', 'primary', 'quiet', 'danger'];

/** The allow-list. No property names a style, an attribute or markup. */
export const COMPONENTS = new Map<string, Component>(
  Object.entries<Component>({
    text: {
      properties: {
        text: 'string',
        children: 'inline',
        tone,
        size: ['small', 'medium', 'large'],
        strong: 'boolean',
        emphasis: 'boolean',
        strike: 'boolean',
        code: 'boolean',
      },
    },
    heading: { properties: { text: 'string', children: 'inline', level: 'number' } },
    button: {
      properties: {
        label: 'string',
        variant,
        submit: 'boolean',
        disabled: 'boolean',
        onClick: 'handler',
      },
      required: ['label'],
      caption: 'label',
    },
    link: { properties: { label: 'string', href: 'url' }, required: ['label', 'href'], caption: 'label' },
    image: {
      properties: { src: 'string', alt: 'string', width: 'number', height: 'number' },
      required: ['src', 'alt'],
    },
    textField: {
      properties: {
        ...input,
        value: 'string',
        placeholder: 'string',
        multiline: 'boolean',
        maxLength: 'number',
        secret: 'boolean',
        onSubmit: 'handler',
        // The guest sets it: where the text that was typed is waiting to become `value`.
        deferred: ['timer', 'elsewhere'],
      },
      required: ['label'],
    },
    select: {
      properties: { ...control, hideLabel: 'boolean', value: 'string', options: 'options' },
      required: ['label', 'options'],
    },
    checkbox: { properties: { ...control, checked: 'boolean' }, required: ['label'], caption: 'label' },
    list: { properties: { children: 'children', ordered: 'boolean', start: 'number' } },
    table: {
      properties: { label: 'string', columns: 'strings', rows: 'rows' },
      required: ['columns', 'rows'],
    },
    badge: { properties: { text: 'string', tone }, required: ['text'], caption: 'text' },
    progress: { properties: { label: 'string', value: 'number', max: 'number' }, required: ['label'] },
    row: {
      properties: { children: 'children', gap, align, justify: ['start', 'center', 'end', 'between'] },
    },
    column: { properties: { children: 'children', gap, align } },
    card: { properties: { children: 'children', title: 'string', gap } },
    frame: { properties: { title: 'string', height: 'number', stylesheets: 'strings' } },
    numberField: {
      properties: { ...input, ...range, value: 'numberOrNull', placeholder: 'string', onSubmit: 'handler' },
      required: ['label'],
      replaceable: true,
    },
    dateField: {
      properties: { ...input, value: 'date', min: 'date', max: 'date', onSubmit: 'handler' },
      required: ['label'],
      replaceable: true,
    },
    slider: { properties: { ...input, ...range, value: 'number' }, required: ['label'], replaceable: true },
    radioGroup: {
      properties: { ...control, hideLabel: 'boolean', value: 'string', options: 'options' },
      required: ['label', 'options'],
      replaceable: true,
    },
    form: {
      properties: { label: 'string', children: 'children', gap, onSubmit: 'handler' },
      replaceable: true,
    },
    tabs: {
      properties: { label: 'string', value: 'string', children: 'tabs', onChange: 'handler' },
      replaceable: true,
    },
    dialog: {
      properties: { title: 'string', open: 'boolean', children: 'children', onClose: 'handler' },
      replaceable: true,
    },
    menu: {
      properties: { label: 'string', items: 'options', variant, disabled: 'boolean', onSelect: 'handler' },
      required: ['label', 'items'],
      replaceable: true,
    },
    divider: { properties: {}, replaceable: true },
  }),
);

/** It exists only inside `tabs`, so it takes no name from the application. */
export const TAB: Component = {
  properties: { label: 'string', value: 'string', children: 'children' },
  required: ['label'],
};

export const INLINE = ['text', 'link', 'badge', 'image'];
