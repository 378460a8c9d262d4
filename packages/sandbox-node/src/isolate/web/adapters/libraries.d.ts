// The parts of jsdom, undici and core-js that are used here. They ship no types for them.

declare module 'jsdom/lib/generated/idl/*' {
  const wrappers: {
    install(window: object, scopes: string[]): void;
    /** Makes an existing object an instance. */
    setup(wrapper: object, window: object): void;
    convert<Inner>(window: object, value: unknown): Inner;
  };
  export default wrappers;
}

declare module 'jsdom/lib/jsdom/living/helpers/events.js' {
  export function fireAnEvent(type: string, target: object, kind?: object, fields?: object): boolean;
}

declare module 'jsdom/lib/jsdom/living/helpers/create-event-accessor.js' {
  export function setupForSimpleEventAccessors(target: object, types: string[]): void;
}

declare module 'undici/lib/web/fetch/*' {
  export const FormData: typeof globalThis.FormData;
  export const Headers: typeof globalThis.Headers;
  export const Request: typeof globalThis.Request;
  export const Response: typeof globalThis.Response;
}

declare module 'core-js-pure/modules/web.structured-clone.js' {
  /** The build exports this. `copies` holds what is not to be cloned again. */
  export function cloneInto(value: unknown, copies: Map<unknown, unknown>): unknown;
}
