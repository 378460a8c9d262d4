/** A piece of a text that names a file. */
export interface Reference {
  start: number;
  end: number;
  href: string;
  kind: 'file' | 'stylesheet';
  /** What stands in the text for another URL. */
  spell(url: string): string;
}

const STRING = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`;
const URL_TOKEN = String.raw`url\(\s*(${STRING}|(?:[^\s)\\]|\\.)*)\s*\)`;
/** Comments, namespaces and other strings are matched only to be passed over. */
const IN_CSS = new RegExp(
  String.raw`/\*.*?\*/|@namespace[^;]*|(@import\s*)(?:${URL_TOKEN}|(${STRING}))|${URL_TOKEN}|${STRING}`,
  'gis',
);
const IN_SRCSET = /([^\s,]\S*?)(?:,+(?=\s|$)|\s[^,]*|$)/g;

/** The browser itself loads `data:` and blob URLs, and a fragment is in the document. */
const needsHost = ({ href }: Reference): boolean => !/^(?:$|#|(?:data|blob|about):)/i.test(href);

const asItIs = (url: string): string => url;

export function inUrl(text: string, kind: Reference['kind'] = 'file'): Reference[] {
  return [{ start: 0, end: text.length, href: text.trim(), kind, spell: asItIs }].filter(needsHost);
}

export function inSrcset(text: string): Reference[] {
  return Array.from(text.matchAll(IN_SRCSET), ({ 1: href = '', index }): Reference => {
    return { start: index, end: index + href.length, href, kind: 'file', spell: asItIs };
  }).filter(needsHost);
}

export function inCss(text: string): Reference[] {
  if (!/url\(|@import/i.test(text)) return [];
  return Array.from(text.matchAll(IN_CSS), (match): Reference => {
    const [all, rule = '', imported, importedString, other] = match;
    const written = imported ?? importedString ?? other ?? '';
    return {
      start: match.index + rule.length,
      end: match.index + all.length,
      href: written
        .replace(/^["']|["']$/g, '')
        .replace(/\\([^\da-f])/gi, '$1')
        .trim(),
      kind: rule ? 'stylesheet' : 'file',
      spell: (url) => ` url(${JSON.stringify(url)})`,
    };
  }).filter(needsHost);
}
