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
import { isOlder } from '@alcove/protocol/peer-versions';
import type { Token } from '@alcove/services';
import type { ComputedRef, InjectionKey, MaybeRefOrGetter, PropType } from 'vue';
import * as Vue from 'vue';
import { type BoundHost, type NeededProps, namesOf, serviceOf } from './bindings.ts';
import type { Messages } from './messages.ts';
import { DRAW_OWN, type OwnDrawing } from './own/framework.ts';
import type { AlcoveSlot } from './slot.ts';
import { type Components, inVue } from './vue-components.ts';

export type { Messages } from './messages.ts';
export type { Components, PropsOf } from './vue-components.ts';

// Vue 2.6 has none of the names that this file uses, so they are read from the module only after this check.
if (isOlder(Vue.version ?? '2', '3.3'))
  throw new Error(`\`alcove/vue\` needs vue 3.3 or later, and found ${Vue.version ?? '2.6 or earlier'}.`);

type HostRef = ComputedRef<BoundHost | undefined>;

interface Appearance {
  components?: Components | undefined;
  messages?: Messages | undefined;
}

const HOST: InjectionKey<HostRef> = Symbol('alcove');
const APPEARANCE: InjectionKey<Appearance | undefined> = Symbol('alcove appearance');

/** What a `<PlugPoint>` has is laid over what its `<AlcoveProvider>` has. */
const appearance = {
  /** The application's own components, in place of built-in ones. */
  components: Object as PropType<Components | undefined>,
  /** Translates the words that Alcove itself shows. */
  messages: Object as PropType<Messages | undefined>,
};

/** Gives a host to the components below it. `host` may be `undefined` on a server, or until there is one. */
export const AlcoveProvider = Vue.defineComponent({
  name: 'AlcoveProvider',
  props: { host: Object as PropType<BoundHost | undefined>, ...appearance },
  setup(props, { slots }) {
    Vue.provide(APPEARANCE, props);
    // A host has private fields, which a reactive proxy cannot reach.
    Vue.provide(
      HOST,
      Vue.computed(() => Vue.toRaw(props.host)),
    );
    return () => slots.default?.();
  },
});

/** The host of the nearest `<AlcoveProvider>`. */
export function useHost(): HostRef {
  const host = Vue.inject(HOST, undefined);
  if (!host) throw new Error('Put an <AlcoveProvider> above this component.');
  return host;
}

const UntypedPlugPoint = Vue.defineComponent({
  name: 'PlugPoint',
  props: { name: { type: String, required: true }, props: null, ...appearance },
  setup(given, { slots }) {
    const host = useHost();
    // Reading each field of a reactive object is what redraws the views when one changes.
    const props = Vue.computed(() => (Vue.isReactive(given.props) ? { ...given.props } : given.props));
    const above = Vue.inject(APPEARANCE, undefined);
    const components = Vue.computed(() => ({ ...above?.components, ...given.components }));
    const element = Vue.shallowRef<AlcoveSlot>();
    const drawing = Vue.shallowRef<OwnDrawing>();
    const onDrawing = (next: OwnDrawing): void => {
      drawing.value = next;
    };
    Vue.watch(
      [element, components],
      () => element.value?.[DRAW_OWN]?.(namesOf(components.value), onDrawing),
      {
        flush: 'sync',
      },
    );
    Vue.watch(drawing, (next) => next?.rendered(), { flush: 'post' });
    return () =>
      Vue.h(
        'alcove-slot',
        {
          name: given.name,
          '.host': host.value,
          '.props': props.value,
          '.messages': { ...above?.messages, ...given.messages },
          ref: element,
        },
        [...(slots.default?.() ?? []), ...(drawing.value?.render(inVue(components.value)) ?? [])],
      );
  },
});

type PlugPointProps<Name> = { name: Name; props?: SlotProps<Name> | undefined } & NeededProps<Name> &
  Appearance &
  Vue.VNodeProps &
  Vue.AllowedComponentProps &
  Vue.ComponentCustomProps;

/** Shows the views of one slot, or its children while there are none. `Alcove.Slots` types its `props`. */
export const PlugPoint = UntypedPlugPoint as unknown as new <Name extends SlotName>(
  props: PlugPointProps<Name>,
) => Vue.ComponentPublicInstance & { $props: PlugPointProps<Name> };

/** Only once mounted: a server never unmounts, and would keep the subscription for ever. */
function whileMounted(subscribe: (host: BoundHost) => () => void): void {
  const host = useHost();
  const mounted = Vue.shallowRef(false);
  Vue.onMounted(() => {
    mounted.value = true;
  });
  Vue.watchEffect((onCleanup) => mounted.value && host.value && onCleanup(subscribe(host.value)), {
    flush: 'sync',
  });
}

function useList<T>(
  registry: (host: BoundHost) => { subscribe(listener: (list: T[]) => void): () => void },
): ComputedRef<T[]> {
  const host = useHost();
  const list = Vue.shallowRef<T[]>([]);
  whileMounted((current) =>
    registry(current).subscribe((next) => {
      list.value = next;
    }),
  );
  return Vue.computed(() => (host.value ? list.value : []));
}

/** The host's commands, kept up to date. */
export function useCommands(): ComputedRef<ReturnType<Commands['list']>> {
  return useList(({ commands }) => commands);
}

/** A function that runs the command. */
export function useCommand<Id extends CommandId>(
  id: Id,
): (...args: CommandArguments<Id>) => Promise<CommandResult<Id>> {
  const host = useHost();
  return (...args) =>
    host.value?.commands.run(id, ...args) ?? Promise.reject(new Error('<AlcoveProvider> has no host yet.'));
}

/** The host's plugins, kept up to date. */
export function usePlugins(): ComputedRef<PluginInfo[]> {
  return useList(({ plugins }) => plugins);
}

/** `undefined` while no plugin of that name is loaded. */
export function usePluginStatus(name: MaybeRefOrGetter<string>): ComputedRef<PluginStatus | undefined> {
  const plugins = usePlugins();
  // Not `toValue`: with Vue 3.2 a bundler would fail on that name, before the check above could say why.
  const currentName = (): string => (typeof name === 'function' ? name() : Vue.unref(name));
  return Vue.computed(() => plugins.value.find((plugin) => plugin.name === currentName())?.status);
}

/** `undefined` while nobody provides it. It is looked up again when a plugin's status changes. */
export function useService<K extends keyof Alcove.Services>(
  token: K,
): ComputedRef<Alcove.Services[K] | undefined>;
export function useService<T = unknown>(token: Token<T>): ComputedRef<T | undefined>;
export function useService(token: string): ComputedRef<unknown> {
  const host = useHost();
  const plugins = usePlugins();
  return Vue.computed(() => plugins.value && host.value && serviceOf(host.value, token));
}

/** Handles an event for as long as the component is mounted. */
export function useEvent<N extends HookName>(name: N, handler: HookHandler<N>): void {
  whileMounted(({ hooks }) => hooks.on(name, handler));
}
