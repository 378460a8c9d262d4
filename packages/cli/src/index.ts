#!/usr/bin/env node
import { unsupportedHost } from '@alcove/sandbox-node/host-runtime';

const problem = unsupportedHost();
if (problem) {
  console.error(`alcove: ${problem}`);
  process.exitCode = 1;
} else {
  // Loaded only now, because an older Node may not be able to parse it.
  import('./program.ts').then(({ main }) => main(process.argv));
}
