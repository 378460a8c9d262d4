import { writeSync } from 'node:fs';
import { messageOf } from '@alcove/protocol';
import type IsolatedVM from 'isolated-vm';

function load(): typeof IsolatedVM {
  try {
    // The host has found the binary, so the runner needs permission to read that one file and no package.
    return require(process.argv[2] as string).ivm;
  } catch (error) {
    // It was built for another Node or a newer C library. The host adds this text to its error.
    writeSync(
      2,
      `isolated-vm's binary does not load in Node ${process.versions.node}. Compile it with \`npm rebuild isolated-vm --build-from-source\`. ${messageOf(error)}`,
    );
    process.exit(1);
  }
}

export const ivm: typeof IsolatedVM = load();
