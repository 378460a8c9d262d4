import type { PropertyKind } from './contract.ts';

/** `inline` is children that fit in a line of text. */
export type Kind = PropertyKind | 'inline' | 'options' | 'rows';

export interface Component {
  properties: Record<string, Kind>;
  required?: string[];
  /** The property that text between its tags goes to. */
  caption?: string;
}

const tone = ['neutral', 'muted', 'accent', 'success', 'warning', 'danger'];
const gap = ['none', 'small', 'medium', 'large'];
const align = ['start', 'center', 'end', 'stretch'];
const control = { label: 'string', disabled: 'boolean', onChange: 'handler' } as const;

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
        code: 'boolean',
      },
    },
    heading: { properties: { text: 'string', children: 'inline', level: 'number' } },
    button: {
      properties: {
        label: 'string',
        variant: ['default', 'primary', 'quiet', 'danger'],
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
        ...control,
        hideLabel: 'boolean',
        value: 'string',
        placeholder: 'string',
        multiline: 'boolean',
        maxLength: 'number',
        onInput: 'handler',
        onSubmit: 'handler',
      },
      required: ['label'],
    },
    select: {
      properties: { ...control, hideLabel: 'boolean', value: 'string', options: 'options' },
      required: ['label', 'options'],
    },
    checkbox: { properties: { ...control, checked: 'boolean' }, required: ['label'], caption: 'label' },
    list: { properties: { children: 'children', ordered: 'boolean' } },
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
  }),
);

export const INLINE = ['text', 'link', 'badge', 'image'];
