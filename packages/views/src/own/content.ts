// The components that only show something.
import type { ViewTree } from '@alcove/host/views/contract';
import type { Child } from '../component.ts';
import { keyAmong } from '../components/containers.ts';
import { hrefOf, levelOf, NEW_TAB } from '../components/content.ts';
import { type OwnComponent, type OwnContext, propsOf } from './own-component.ts';

/** One of a table's rows. No plugin can name it. */
export const GROUP = '#group';

export function plain({ node }: OwnContext): OwnComponent {
  return { render: ({ component }) => component(propsOf(node())) };
}

export function text(context: OwnContext): OwnComponent {
  return { ...plain(context), inner: { inText: true } };
}

export function heading({ node }: OwnContext): OwnComponent {
  return {
    inner: { inText: true },
    render: ({ component }) => component({ ...propsOf(node()), level: levelOf(node()) }),
  };
}

export function link({ node }: OwnContext): OwnComponent {
  return { render: ({ component }) => component({ ...propsOf(node()), href: hrefOf(node()), ...NEW_TAB }) };
}

/** The page must never request the plugin's `src`, so the component gets what the host has read in its place. */
export function image({ node, changed }: OwnContext): OwnComponent {
  let last: ViewTree | undefined;
  let src: string | undefined;
  const fill = async (load: () => Promise<string>): Promise<void> => {
    const url = await load();
    if (load !== last?.load || url === src) return;
    src = url;
    changed();
  };
  return {
    update(next) {
      if (next.src !== last?.src) src = undefined;
      // After a reload the same name may be another picture.
      if (next.load !== last?.load) fill(next.load as () => Promise<string>).catch(() => {});
      last = next;
    },
    render: ({ component }) => component({ ...propsOf(node(), 'load'), src }),
  };
}

export function table({ node }: OwnContext): OwnComponent {
  return {
    childrenOf: ({ rows }) =>
      (rows as Child[][]).map((children) => ({ type: GROUP, key: keyAmong(children), children })),
    render({ component, groups }) {
      const rows = groups();
      const rowKeys = rows.map(({ key }) => key);
      return component({ ...propsOf(node()), rows: rows.map(({ children }) => children), rowKeys }, []);
    },
  };
}

/** Only Alcove can show a plugin's document, so the application's component draws what is around it. */
export function frame({ node }: OwnContext): OwnComponent {
  return {
    childrenOf: (next) => [{ ...next, type: '#frame' }],
    render: ({ component }) => component(propsOf(node(), 'load', 'surface', 'stylesheets')),
  };
}
