// Decides which page documents each declaration, and puts the pages together.
import { ReflectionKind as Kind } from 'typedoc';
import { arrange } from './arrange.js';
import { nameIn } from './as-written.js';
import { describe } from './describe.js';

const NOTICE = '<!-- Generated from the TSDoc by `npm run docs`. Do not edit. -->';

/** What the index says of each entry point. A type that several of them use goes on the first one's page. */
const PURPOSES = {
  alcove: 'The host: loading plugins, granting, and calling them',
  'alcove/plugin': "Writing a plugin: its lifecycle, `ctx`, and its views' components",
  'alcove/plugin/react': "A plugin's views, written in React",
  'alcove/node': 'The sandbox on Node',
  'alcove/worker': 'The Web Worker sandbox',
  'alcove/iframe': 'The iframe sandbox, for plugins that hold `dom`',
  'alcove/element': "Showing plugins' views with `<alcove-slot>`",
  'alcove/react': "Showing plugins' views in a React application",
  'alcove/vue': "Showing plugins' views in a Vue application",
  'alcove/installs': "Each tenant's own plugins",
  'alcove/testing': 'Testing a plugin in a real sandbox',
  'alcove/cluster': 'Commands across machines, and storage in Redis',
};

const [VALUES, TYPES, UNEXPORTED] = ['Functions and classes', 'Types', 'Types that are not exported'];
const GROUPS = [VALUES, TYPES, UNEXPORTED];

const byName = (a, b) => a.name.localeCompare(b.name, 'en');
const slug = (title) =>
  title
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');

function pagesOf(entries) {
  const pages = entries.map(({ specifier, exports, uses }) => {
    if (!PURPOSES[specifier]) throw new Error(`Say what ${specifier} is for, in api-reference/pages.js.`);
    const file = `${specifier.replace('alcove/', '').replaceAll('/', '-')}.md`;
    return { specifier, file, title: `\`${specifier}\``, purpose: PURPOSES[specifier], exports, uses };
  });
  const order = Object.keys(PURPOSES);
  pages.sort((a, b) => order.indexOf(a.specifier) - order.indexOf(b.specifier));
  const differing = entries.filter(({ browserExports }) => browserExports.length > 0);
  const browser = {
    file: 'browser.md',
    title: 'In a browser',
    purpose: `What differs from Node, in ${differing.map(({ specifier }) => `\`${specifier}\``).join(' and ')}`,
    note: '[`new Host()`](alcove.md#host) takes the `HostOptions` below, and runs each plugin in a confined worker or frame.',
    exports: differing.flatMap(({ exports, browserExports }) =>
      browserExports.filter((one) => !exports.includes(one)),
    ),
  };
  return [...pages, browser];
}

/** Gives each declaration one section: on the first page that exports it, or else on the first that uses it. */
function placeSections(pages, replacements) {
  const sections = new Map();
  function add(page, declaration, group) {
    if (sections.has(declaration)) return;
    const { text, used } = describe(declaration);
    const shown = used.map((one) => (replacements.has(one) ? replacements.get(one) : one));
    const others = [...new Set(shown)].filter((one) => one && one !== declaration);
    const section = { page, group, declaration, name: declaration.name, text, used: others };
    sections.set(declaration, section);
    page.sections.push(section);
  }
  for (const page of pages) {
    page.sections = [];
    for (const one of page.exports)
      add(page, one, one.kindOf(Kind.Class | Kind.Function | Kind.Variable) ? VALUES : TYPES);
  }
  for (const page of pages) {
    for (const one of page.uses ?? []) add(page, one, UNEXPORTED);
    // The loop also visits the sections that it adds.
    for (const { used } of page.sections) for (const one of used) add(page, one, UNEXPORTED);
    page.sections.sort((a, b) => GROUPS.indexOf(a.group) - GROUPS.indexOf(b.group) || byName(a, b));
    giveAnchors(page);
  }
  return sections;
}

/** As GitHub does it: after the heading `token`, the heading `Token` is `#token-1`. */
function giveAnchors({ title, sections }) {
  const taken = [title, ...GROUPS].map(slug);
  for (const section of sections) {
    const anchor = slug(section.name);
    const repeats = taken.filter((other) => other === anchor).length;
    section.anchor = repeats > 0 ? `${anchor}-${repeats}` : anchor;
    taken.push(anchor);
  }
}

/** The paragraphs of a page. */
function write(page, sections) {
  function link(declaration, label = declaration.name) {
    const { anchor, page: home } = sections.get(declaration);
    return `[${label}](${home === page ? '' : home.file}#${anchor})`;
  }
  function section({ declaration, name, text, used }) {
    const links = used.map((one) => link(one, nameIn(declaration, one)));
    return [`### ${name}`, text, links.length > 0 && `See ${links.join(', ')}.`];
  }
  function group(title) {
    const own = page.sections.filter((one) => one.group === title);
    const contents = own.map(({ declaration }) => link(declaration)).join(' · ');
    return own.length > 0 ? [`## ${title}`, own.length > 3 && contents, ...own.flatMap(section)] : [];
  }
  const elsewhere = page.exports.filter((one) => sections.get(one).page !== page).sort(byName);
  return [
    NOTICE,
    `# ${page.title}`,
    `${page.purpose}. Part of the [API reference](README.md).`,
    page.note,
    elsewhere.length > 0 && `It also exports ${elsewhere.map((one) => link(one)).join(', ')}.`,
    ...GROUPS.flatMap(group),
  ];
}

const index = (pages) => [
  NOTICE,
  '# API reference',
  'Every name that the package exports, and the types that those use. The [manual](../../README.md#docs) explains how they work together.',
  [
    '| Page | For |',
    '| --- | --- |',
    ...pages.map(({ title, file, purpose }) => `| [${title}](${file}) | ${purpose} |`),
  ].join('\n'),
  'The `jsx-runtime` and `jsx-dev-runtime` entry points are for compilers, which import them for `jsxImportSource`.\nThe package also exports two files: `alcove/plugin.schema.json` and `alcove/sandbox.html`.',
];

/** The text of each file of the reference, by its name. */
export function reference(declarations) {
  const replacements = arrange(declarations);
  const pages = pagesOf(declarations.entries);
  const sections = placeSections(pages, replacements);
  const files = [['README.md', index(pages)], ...pages.map((page) => [page.file, write(page, sections)])];
  return new Map(files.map(([file, parts]) => [file, `${parts.filter(Boolean).join('\n\n')}\n`]));
}
