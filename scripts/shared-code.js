// A page and its guests both need the connection's code, and the page downloads it once. The build wraps it in one
// function. The page calls that, and hands its text to each guest. `sandbox-iframe/src/guest-script.ts` is the other half.
import { readFileSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { parse } from 'es-module-lexer/minimal/js';
import { transform } from 'esbuild';
import { minifySync } from 'vite';
import { expression, importSource, write } from './bundling.js';

export const GUEST = '@alcove/sandbox-iframe/guest/main';

/** A bundler may replace these with an import, or with what they are on the page. */
const REPLACED = /^(Buffer|define|document|exports|global|module|process|require|self|setImmediate|window)$/;

/** Leaves the files that `guest-script.ts` imports for `shareWithGuest` to write. */
export const guestScript = {
  name: 'guest-script',
  setup(builder) {
    builder.onResolve({ filter: /^guest:/ }, ({ path }) => ({
      path: `./guest-${path.slice(6)}.js`,
      external: true,
    }));
  },
};

/** Leaves out keywords, and the globals that a minifier spells in its own way. */
function isListed(word) {
  try {
    new Script(`'use strict'; async function* named() { let ${word}; }`);
  } catch {
    return false;
  }
  return !['Infinity', 'NaN', 'undefined'].includes(word);
}

/** The globals that `code` uses, and their methods. esbuild's `define` replaces only names that nothing declares. */
async function globalsOf(code) {
  const words = [...new Set(code.match(/[A-Za-z_$][\w$]*/g))].filter(isListed);
  const define = Object.fromEntries(words.map((word) => [word, `$free.${word}`]));
  const marked = (await transform(code, { define })).code;
  const uses = Array.from(marked.matchAll(/\$free\.([A-Z]\w*(?:\.[a-z]\w*)?|\w+)/g), ([, use]) => use);
  const replaced = uses.find((use) => REPLACED.test(use.split('.')[0]));
  if (replaced)
    throw new Error(
      `Code that the page shares with its guest uses \`${replaced}\`. Read it from \`globalThis\`.`,
    );
  return [...new Set(uses)].sort();
}

/**
 * A function that is never called. It has each kind of syntax that compilers replace with a helper, and each global
 * that the shared code uses. It has nothing that a minifier could leave out. Its own names are single letters.
 */
const sampleWith = (globals) => `function sample(a) {
  class B extends a {
    static own = a;
    field = { ...a };
    #c = () => B;
    async *#d() {
      for await (a of this.#c()) yield await (a?.own ?? this.#d());
    }
  }
  function e(...f) {
    ({ field: a.own, ...a.field } = f);
    a.own ??= [e, ...f];
  }
  return [B, B, e, e, a instanceof B, typeof a, a.at(a), a.includes(a), a.map(a), a.push(a), ${globals.join(', ')}];
}`;

/** An application's bundler cannot minify text, and Vite's minifier makes it smaller than esbuild's does. */
function minified(functionText) {
  const { code, errors } = minifySync('guest.js', `$keep=${functionText}`, {
    compress: { target: 'es2022' },
  });
  if (errors.length > 0 || !code.startsWith('$keep='))
    throw new Error('The guest could not be minified.', { cause: errors });
  return code.slice('$keep='.length).replace(/;\s*$/, '');
}

/** Rewrites the chunk that the guest's entry has in common with the page, and turns that entry into text. */
export async function shareWithGuest({ outputs }, guestFile) {
  const { imports } = outputs[guestFile];
  const [file, ...others] = imports
    .map(({ path }) => path)
    .filter((path) => Object.keys(outputs[path].inputs).some((input) => input.endsWith('/connection.ts')));
  if (!file || others.length > 0) throw new Error('The guest no longer shares one chunk with the page.');
  const chunk = readFileSync(file, 'utf8');
  const [, exported] = parse(chunk);
  const end = chunk.lastIndexOf('\nexport {');
  if (outputs[file].imports.length > 0 || exported.some(({ s }) => s < end))
    throw new Error(`${file} must import nothing, and end with one list of its exports.`);
  const mutable = Object.keys(outputs[file].inputs).find(
    (input) => input.startsWith('packages/') && /^export let /m.test(readFileSync(input, 'utf8')),
  );
  if (mutable) throw new Error(`${mutable} is shared with the guest, so it cannot export a \`let\`.`);

  const [names, locals] = ['n', 'ln'].map((name) => `[${exported.map((each) => each[name]).join(', ')}]`);
  // No line moves, so the chunk's source map still fits.
  const sharedCode = `function sharedCode() { ${chunk.slice(0, end)}\nreturn ${locals};\n}`;
  const sample = sampleWith(await globalsOf(sharedCode));
  const mapComment = /^\/\/# sourceMappingURL=.*/m.exec(chunk.slice(end))?.[0] ?? '';
  write(
    file,
    `${sharedCode}\n${sample}\nexport const ${names} = sharedCode();\nexport { sample, sharedCode };\n${mapComment}`,
  );

  const guestWords = new Set(readFileSync(guestFile, 'utf8').match(/[\w$]+/g));
  const usedNames = exported.map(({ n }) => (guestWords.has(n) ? n : ''));
  const fromArgument = {
    name: 'shared-code-from-argument',
    setup: (builder) =>
      builder.onLoad({ filter: new RegExp(`${basename(file)}$`) }, () => ({
        contents: `export const [${usedNames}] = $shared;`,
      })),
  };
  const ownCode = minified(`($shared)=>${await expression(`./${guestFile}`, { plugins: [fromArgument] })}`);
  const { fingerprintOf } = await importSource('@alcove/sandbox-iframe/fingerprint');
  const folder = dirname(guestFile);
  write(
    join(folder, 'guest-code.js'),
    `export { sample, sharedCode } from './${basename(file)}';
export const sampleFingerprint = ${JSON.stringify(fingerprintOf(sample))};
export const ownCode = ${JSON.stringify(ownCode)};
`,
  );
  const { code } = await transform(sharedCode, { minify: true, target: 'es2022' });
  write(join(folder, 'guest-shared-text.js'), `export const sharedText = ${JSON.stringify(code.trim())};\n`);
  for (const path of [guestFile, `${guestFile}.map`]) rmSync(path, { force: true });
}
