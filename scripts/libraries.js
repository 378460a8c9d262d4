// Finds the libraries that are bundled into the package, and their licences.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { ADDITIONS } from './licence-additions.js';
import { expectUse } from './rules.js';

/** An input with a colon is not a file: one of the build's plugins has made it. */
const LIBRARY_FOLDER = /^(?:[^:]*\/)?node_modules\/(?:@[^/]+\/)?[^/]+/;
const LICENCE_FILE = /^(licen[cs]e|copying|copyright|notice)(?!.*\.([cm]?[jt]s|json|map)$)/i;

/** Words that each licence's text has. A library under any other licence fails the build until someone has read that. */
const WORDS = {
  '0BSD': 'for any purpose with or without fee is hereby granted.',
  'Apache-2.0': 'TERMS AND CONDITIONS FOR USE, REPRODUCTION, AND DISTRIBUTION',
  'BSD-2-Clause': 'Redistributions in binary form must reproduce',
  ISC: 'for any purpose with or without fee is hereby granted, provided that',
  MIT: 'Permission is hereby granted, free of charge',
  Zlib: 'The origin of this software must not be misrepresented',
};

const noteUseOf = new Map(
  Object.keys(ADDITIONS).map((name) => [name, expectUse(`the licence additions for ${name}`)]),
);

const readText = (path) => readFileSync(path, 'utf8').replaceAll('\r\n', '\n').trim();
const addedText = (file) => readText(new URL(`licences/${file}`, import.meta.url));

/** A folder inside a library may have a licence of its own, so each one above a bundled file is searched. */
function licenceTexts(root, files) {
  const folders = new Set([root]);
  for (const file of files)
    for (let folder = posix.dirname(file); folder.length > root.length; folder = posix.dirname(folder))
      folders.add(folder);
  return [...folders].sort().flatMap((folder) =>
    readdirSync(folder, { withFileTypes: true })
      .filter((entry) => !entry.isDirectory() && LICENCE_FILE.test(entry.name))
      .map(({ name }) => `${folder}/${name}`)
      .sort()
      .map(readText),
  );
}

function assertLicensed({ name, licence, texts, contains }) {
  const ids = typeof licence === 'string' ? licence.split(/ (?:AND|OR) |[()]/).filter(Boolean) : [];
  if (ids.length === 0)
    throw new Error(
      `${name} is bundled, and names no licence. Give its \`licence\` in licence-additions.js.`,
    );
  const all = [...texts, ...contains.map(({ text }) => text)].join(' ').replace(/\s+/g, ' ');
  for (const id of ids) {
    if (!Object.hasOwn(WORDS, id))
      throw new Error(
        `${name} is bundled under ${id}. If that allows it, add it to \`WORDS\` in libraries.js.`,
      );
    if (texts.length === 0 || !all.includes(WORDS[id]))
      throw new Error(
        `${name} is bundled without the text of its licence, ${id}. Add it in licence-additions.js.`,
      );
  }
}

function describe(folder, files) {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  noteUseOf.get(name)?.();
  const { file, licence = license, contains = [] } = ADDITIONS[name] ?? {};
  const library = {
    name,
    version,
    licence,
    texts: [...licenceTexts(folder, files), ...(file ? [addedText(file)] : [])],
    contains: contains.map((project) => ({ ...project, text: addedText(project.file) })),
  };
  assertLicensed(library);
  return library;
}

/** The libraries whose files are among `inputs`, by name. It throws if one lacks the text of a licence that it names. */
export function librariesAmong(inputs) {
  const byFolder = new Map();
  for (const input of [...inputs].sort()) {
    const folder = LIBRARY_FOLDER.exec(input)?.[0];
    if (folder) byFolder.set(folder, [...(byFolder.get(folder) ?? []), input]);
  }
  // The same release may be installed in several folders.
  const releases = new Map();
  for (const [folder, files] of byFolder) {
    const library = describe(folder, files);
    const key = `${library.name} ${library.version}`;
    const texts = [...new Set([...(releases.get(key)?.texts ?? []), ...library.texts])];
    releases.set(key, { ...library, texts });
  }
  return [...releases.keys()].sort().map((key) => releases.get(key));
}
