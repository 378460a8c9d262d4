import { fileURLToPath } from 'node:url';

/** The folder of the `alcove` package. The build puts every chunk of the command in `dist/node`. */
export const PACKAGE_ROOT: string = fileURLToPath(new URL('../../', import.meta.url));
