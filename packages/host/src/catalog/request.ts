import type { Capabilities, Manifest } from '@alcove/protocol';
import { checkCapabilities } from './ceiling.ts';
import { requested } from './manifest/read.ts';

/** Says what a manifest without `capabilities` asks for. It is asked once each time that such a plugin is loaded. */
export type DefaultRequest = (
  manifest: Manifest,
) => Capabilities | undefined | Promise<Capabilities | undefined>;

export async function withRequest(manifest: Manifest, request: DefaultRequest): Promise<Manifest> {
  const given = checkCapabilities(await request(structuredClone(manifest)), 'request');
  return { ...manifest, capabilities: requested(given, manifest.contributes) };
}
