import type IsolatedVM from 'isolated-vm';

// The host has found the binary, so the runner needs permission to read that one file and no package.
export const ivm: typeof IsolatedVM = require(process.argv[2] as string).ivm;
