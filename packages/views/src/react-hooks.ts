import * as React from 'react';

type Internals = Record<string, { H?: unknown } | undefined>;
const internals = Reflect.get(
  React as unknown as Internals,
  '__CLIENT_INTERNALS_DO_NOT_USE_OR_WARN_USERS_THEY_CANNOT_UPGRADE',
);

/**
 * Next.js renders with a copy of React of its own. A package that it leaves external imports the installed
 * copy, which then has no renderer, and whose hooks would throw. React has no public way to ask.
 */
function renderedByAnotherReact(): boolean {
  return typeof document === 'undefined' && internals?.H === null;
}

/** It goes by the hook that React 18 brought, because Preact has that hook and may call itself React 17. */
export function assertReactVersion(): void {
  if (!React.useSyncExternalStore)
    throw new Error(`\`alcove/react\` needs react 18 or later, and found ${React.version}.`);
}

/** A server renders once and runs no effect, so there a hook can do without React. */
function orOnServer<Hook extends (...args: never[]) => unknown>(
  hook: Hook,
  standIn: (...args: Parameters<Hook>) => unknown,
): Hook {
  return ((...args: Parameters<Hook>) => (renderedByAnotherReact() ? standIn : hook)(...args)) as Hook;
}

/** The contexts hold the host and how its views are drawn, and a server has no host. */
export const useContext = orOnServer(React.useContext, () => undefined);
export const useCallback = orOnServer(React.useCallback, (callback) => callback);
export const useEffect = orOnServer(React.useEffect, () => {});
export const useMemo = orOnServer(React.useMemo, (make) => make());
export const useRef = orOnServer(React.useRef, (current) => ({ current }));
export const useSyncExternalStore = orOnServer(React.useSyncExternalStore, (_subscribe, _read, onServer) =>
  onServer?.(),
);
