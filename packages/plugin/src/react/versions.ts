import { isOlder } from '@alcove/protocol/peer-versions';

/** The first versions of the two packages that `reactView` works with. */
const LEAST = { react: '19', 'react-reconciler': '0.31' };

export type ReactPackage = keyof typeof LEAST;

export function wrongVersionMessage(name: ReactPackage, found: string): string {
  return `\`alcove/plugin/react\` needs ${name} ${LEAST[name]} or later, and found ${found}. Run \`npm install react@latest react-reconciler@latest\` in the plugin's folder.`;
}

/** A version that is not known passes, and so do React's experimental builds, which are all numbered 0.0.0. */
export function assertVersion(name: ReactPackage, version: unknown): void {
  if (typeof version === 'string' && !version.startsWith('0.0.0-') && isOlder(version, LEAST[name]))
    throw new TypeError(wrongVersionMessage(name, version));
}
