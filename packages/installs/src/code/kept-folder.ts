import { FileTooLarge } from '@alcove/host';
import type { PluginFolder } from '@alcove/host/catalog/sources/folder';
import { listUnder } from '@alcove/host/catalog/sources/list-under';
import type { Body, Head } from './kept-code.ts';

export interface Contents {
  body: Body;
  /** Where a file is looked for that the body lacks: in the archive, or on the server that the folder came from. */
  rest?: Pick<PluginFolder, 'read' | 'list'> | undefined;
}

interface Indexed extends Contents {
  files: Map<string, Uint8Array | undefined>;
  links: Map<string, string>;
}

/** An install's folder. `load` is called when a file is first needed, and again if it has failed. */
export function keptFolder(label: string, head: Head, load: () => Promise<Contents>): PluginFolder {
  let loading: Promise<Indexed> | undefined;
  const loaded = (): Promise<Indexed> => {
    loading ??= load().then(
      (contents) => ({
        ...contents,
        files: new Map(contents.body.files),
        links: new Map(contents.body.links),
      }),
      (error) => {
        loading = undefined;
        throw error;
      },
    );
    return loading;
  };
  /** A disk's names are kept as they are, and the others in Unicode's composed form. */
  const keyOf = ({ files, links }: Indexed, path: string): string | undefined =>
    [links.get(path) ?? path, path.normalize()].find((key) => files.has(key));

  return {
    label,
    ...(head.url !== undefined && { url: head.url }),
    ...(head.hasLinks && { realPath: async (path) => keyOf(await loaded(), path) }),
    async read(path, maxBytes) {
      const contents = await loaded();
      const key = keyOf(contents, path);
      if (key === undefined) return contents.rest?.read(path, maxBytes);
      const bytes = contents.files.get(key);
      if (bytes && bytes.length > maxBytes) throw new FileTooLarge();
      return bytes?.slice();
    },
    async list(directory) {
      const { files, rest } = await loaded();
      if (rest) return (await rest.list?.(directory)) ?? [];
      return listUnder(directory && `${directory}/`, files.keys());
    },
    async remote(url, download) {
      const kept = (await loaded()).body.remote.find(([other]) => other === url);
      return kept ? { url: kept[1], bytes: kept[2] } : download();
    },
  };
}
