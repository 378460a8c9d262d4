import './element.ts';
import type { Commands, PluginInfo } from '@alcove/host/public';
import type {
  CommandArguments,
  CommandId,
  CommandResult,
  HookHandler,
  HookName,
  PluginStatus,
  SlotName,
  SlotProps,
} from '@alcove/protocol';
import type { Token } from '@alcove/services';
import { createContext, createElement, type HTMLAttributes, type ReactElement, type ReactNode } from 'react';
import { type BoundHost, type NeededProps, namesOf, serviceOf } from './bindings.ts';
import type { Messages } from './messages.ts';
import { DRAW_OWN } from './own/framework.ts';
import { type Components, useOwnDrawing } from './react-components.ts';
import {
  assertReactVersion,
  useCallback,
  useContext,
  useEffect,
  useMemo,
  useRef,
  useSyncExternalStore,
} from './react-hooks.ts';
import type { AlcoveSlot } from './slot.ts';

export type { Messages } from './messages.ts';
export type { Components, PropsOf } from './react-components.ts';

/** How views are drawn. What a `<PlugPoint>` has is laid over what its `<AlcoveProvider>` has. */
interface Appearance {
  /**
   * The application's own components, in place of built-in ones. Define them outside any render.
   *
   * @example
   * const components = { button: ({ label, onClick }) => <Button onClick={onClick}>{label}</Button> };
   */
  components?: Components | undefined;
  /** Translates the words that Alcove itself shows. */
  messages?: Messages | undefined;
}

const HostContext = createContext<BoundHost | null | undefined>(null);
const AppearanceContext = createContext<Appearance | undefined>(undefined);
const NONE: never[] = [];

/** Gives a host to the components below it. `host` may be `undefined` on a server, or until there is one. */
export function AlcoveProvider({
  host,
  components,
  messages,
  children,
}: Appearance & { host: BoundHost | undefined; children?: ReactNode }): ReactElement {
  assertReactVersion();
  return createElement(
    HostContext.Provider,
    { value: host },
    createElement(
      AppearanceContext.Provider,
      { value: components || messages ? { components, messages } : undefined },
      children,
    ),
  );
}

/** The host of the nearest `<AlcoveProvider>`. */
export function useHost(): BoundHost | undefined {
  const host = useContext(HostContext);
  if (host === null) throw new Error('Put an <AlcoveProvider> above this component.');
  return host;
}

export interface PlugPointProps<Name extends SlotName = string>
  extends HTMLAttributes<HTMLElement>,
    Appearance {
  name: Name;
  /** What each view's factory is called with. `Alcove.Slots` types it. */
  props?: SlotProps<Name> | undefined;
  /** The keys that the page hears while a frame has the focus, such as `Mod+K F6`. */
  shortcuts?: string;
  /** `overlay` keeps plugins' frames out of the slot, and lays them over it. */
  frames?: 'overlay';
}

/** Shows the views of one slot, or its children while there are none. */
export function PlugPoint<Name extends SlotName>(
  given: PlugPointProps<Name> & NeededProps<Name>,
): ReactElement;
export function PlugPoint({
  props,
  components: ownComponents,
  messages,
  className,
  children,
  ...attributes
}: PlugPointProps): ReactElement {
  const host = useHost();
  const above = useContext(AppearanceContext);
  const components = { ...above?.components, ...ownComponents };
  const ref = useRef<AlcoveSlot>(null);
  const { nodes, onDrawing } = useOwnDrawing(components);
  useEffect(() => {
    // The element may be that of another, older copy of Alcove.
    if (!ref.current?.[DRAW_OWN]) return;
    ref.current[DRAW_OWN](namesOf(components), onDrawing);
    ref.current.messages = { ...above?.messages, ...messages };
  });
  // React 18 would write these two as attributes, and `className` under that very name.
  useEffect(() => {
    Object.assign(ref.current ?? {}, { host, props });
  }, [host, props]);
  const content = attributes.dangerouslySetInnerHTML ? [] : [children, nodes];
  return createElement('alcove-slot', { ...attributes, class: className, ref }, ...content);
}

function useList<T>(
  registry: { list(): T[]; subscribe(listener: (list: T[]) => void): () => void } | undefined,
): T[] {
  const store = useMemo(() => {
    let list = registry?.list() ?? NONE;
    const subscribe = (onChange: () => void): (() => void) =>
      registry?.subscribe((next) => {
        list = next;
        onChange();
      }) ?? (() => {});
    return { subscribe, read: () => list };
  }, [registry]);
  return useSyncExternalStore(store.subscribe, store.read, () => NONE);
}

/** The host's commands, kept up to date. */
export function useCommands(): ReturnType<Commands['list']> {
  return useList(useHost()?.commands);
}

/** A function that runs the command. */
export function useCommand<Id extends CommandId>(
  id: Id,
): (...args: CommandArguments<Id>) => Promise<CommandResult<Id>> {
  const host = useHost();
  return useCallback(
    (...args) =>
      host?.commands.run(id, ...args) ?? Promise.reject(new Error('<AlcoveProvider> has no host yet.')),
    [host, id],
  );
}

/** The host's plugins, kept up to date. */
export function usePlugins(): PluginInfo[] {
  return useList(useHost()?.plugins);
}

/** `undefined` while no plugin of that name is loaded. */
export function usePluginStatus(name: string): PluginStatus | undefined {
  return usePlugins().find((plugin) => plugin.name === name)?.status;
}

/** `undefined` while nobody provides it. It is looked up again when a plugin's status changes. */
export function useService<K extends keyof Alcove.Services>(token: K): Alcove.Services[K] | undefined;
export function useService<T = unknown>(token: Token<T>): T | undefined;
export function useService(token: string): unknown {
  const host = useHost();
  const plugins = usePlugins();
  return useMemo(() => host && serviceOf(host, token), [host, token, plugins]);
}

/** Handles an event for as long as the component is mounted. */
export function useEvent<N extends HookName>(name: N, handler: HookHandler<N>): void {
  const host = useHost();
  const latest = useRef(handler);
  useEffect(() => {
    latest.current = handler;
  });
  useEffect(() => host?.hooks.on(name, (...args) => latest.current(...args)), [host, name]);
}
