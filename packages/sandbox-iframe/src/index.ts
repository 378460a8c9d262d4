import type { Sandbox } from '@alcove/protocol';
import { FrameSandbox, type FrameSandboxOptions } from './frame-sandbox.ts';

export type IframeSandboxOptions = FrameSandboxOptions;

/**
 * Runs each plugin in a document of its own, with an opaque origin and no network. Plugins that hold `dom`
 * need it. A loop there can freeze the page in some browsers, so list `workerSandbox()` first.
 */
export function iframeSandbox(options: IframeSandboxOptions = {}): Sandbox {
  return new FrameSandbox('document', options);
}
