import { needsAddon, packageOf } from '@alcove/protocol';

/** The packages whose one job is to find and load an addon. In a sandbox each would fail in its own misleading way. */
const LOADERS =
  /^(bindings|node-gyp-build(-optional-packages)?|(@mapbox\/|@discordjs\/)?node-pre-gyp|pkg-prebuilds|require-addon|@node-rs\/helper)$/;
/** A call that loads an addon, as in `require('./build/' + name + '.node')`, or one of napi-rs's names for a platform. */
const LOADS_ADDON = /\brequire\([^\n]{0,200}\.node["'`]\)|\bprocess\.dlopen\b|linux-x64-(gnu|musl)/;
/** What a package says when it has tried all its addons. It then blames the installation or the platform. */
const GIVES_UP =
  /native (binding|module|addon|build)|(could not|failed to|unable to|cannot) (load|find|locate)|prebuil|optional dependenc/i;

/** `path` is where the import has led, since an alias may give such a name to the plugin's own file. */
export function isAddonLoader(specifier: string, path: string | undefined): boolean {
  return LOADERS.test(specifier) && (path === undefined || packageOf(path) !== undefined);
}

/**
 * A statement that fails as for a missing module, with the expression `message`. An addon has that code too, because
 * packages fall back on JavaScript at it.
 */
export function throwNotFound(message: string, code = 'MODULE_NOT_FOUND'): string {
  return `throw Object.assign(new Error(${message}), { code: '${code}' });`;
}

/** The source of a module that stands for a loader. It fails when it is used, which may be long after the import. */
export function loaderFor(importer: string): string {
  return `function load() { ${throwNotFound(JSON.stringify(needsAddon(importer)))} }
    module.exports = Object.assign(load, { find: load, path: load, resolve: load, loadBinding: load });`;
}

export function loadsAddon(source: string): boolean {
  // What `alcove build` has made has been rewritten already.
  return LOADS_ADDON.test(source) && !source.includes('function $alcvErr_');
}

/** What esbuild renames these to in a file that loads an addon. As long as the names. */
export const ADDON_MARKS = { 'process.dlopen': '$alcvDlopen___' };

/**
 * A file that loads an addon often catches each failure and then throws an error of its own, such as napi-rs's advice to
 * install again. This puts the real reason before that message.
 */
export function withAddonErrors(code: string, path: string): string {
  const reason = JSON.stringify(needsAddon(path));
  return `${code.replace(/(?<=(?:\bthrow| =) )new Error\(/g, '$alcvErr_(')}
    function ${ADDON_MARKS['process.dlopen']}() { ${throwNotFound(`'process.dlopen: ' + ${reason}`, 'ERR_FEATURE_UNAVAILABLE_ON_PLATFORM')} }
    function $alcvErr_(message, ...rest) {
      const givesUp = typeof message === 'string' && ${GIVES_UP}.test(message) && !message.includes(${reason});
      return new Error(givesUp ? ${reason} + ' It says: ' + message : message, ...rest);
    }`;
}
