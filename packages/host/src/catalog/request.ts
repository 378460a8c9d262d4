import type { Capabilities, Manifest } from '@alcove/protocol';
import { checkCapabilities } from './ceiling.ts';
import { requested } from './manifest/read.ts';
import type { OpenedPlugin } from './sources/locate.ts';

/** Says what a manifest without `capabilities` asks for. It is asked once each time that such a plugin is loaded. */
export type DefaultRequest = (
  manifest: Manifest,
) => Capabilities | undefined | Promise<Capabilities | undefined>;

export function hasCapabilities(written: Record<string, unknown>): boolean {
  return (written.capabilities ?? undefined) !== undefined;
}

export async function withRequest(
  { manifest, written }: OpenedPlugin,
  request: DefaultRequest | undefined,
): Promise<Manifest> {
  if (!request || hasCapabilities(written)) return manifest;
  const given = checkCapabilities(await request(structuredClone(manifest)), 'request');
  return { ...manifest, capabilities: requested(given, manifest.contributes) };
}
