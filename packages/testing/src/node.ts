import type { PluginSource } from '@alcove/host/public';
import { Host } from '@alcove/platform-node';
import { startTest, type TestedPlugin, type TestOptions } from './tested-plugin.ts';

export type { TestedPlugin, TestOptions } from './tested-plugin.ts';
export type { TestedView } from './tested-view.ts';

/**
 * Starts one plugin in a real sandbox, in a host of its own. It rejects if the plugin cannot start.
 *
 * @example
 * await using plugin = await testPlugin(source, { grant: { services: ['notes'] }, services: { notes } });
 * expect(await plugin.run('words.count', 'a')).toBe(2);
 */
export function testPlugin(source: PluginSource, options: TestOptions = {}): Promise<TestedPlugin> {
  return startTest((given) => new Host(given), source, options);
}
