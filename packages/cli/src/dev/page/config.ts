import { messageOf } from '@alcove/protocol/errors';
import type { Action, SessionState } from '../messages.ts';
import { byId } from './elements.ts';
import { keep, recall } from './kept.ts';
import { Result } from './result.ts';
import type { Runner } from './runner.ts';

function entered(): Action {
  let config: unknown;
  try {
    config = JSON.parse(byId('config').value);
  } catch (error) {
    throw new Error(`The config is not JSON: ${messageOf(error)}`);
  }
  if (typeof config !== 'object' || config === null || Array.isArray(config))
    throw new Error('A config is an object, as in { "theme": "dark" }');
  return { kind: 'configure', config: { ...config } };
}

/** Returns the function that shows the plugin's config. An edit that has not been applied is left in the field. */
export function connectConfig(runner: Runner): (state: SessionState) => void {
  const result = new Result('config-result', runner);
  let inForce = '{}';
  const showInForce = (): void => {
    if (recall('config') === null && byId('config').value !== inForce) byId('config').value = inForce;
  };
  const apply = async (read: () => Action): Promise<void> => {
    const edit = recall('config');
    if ((await result.show(read)) && recall('config') === edit) keep('config', null);
    showInForce();
  };
  byId<HTMLFormElement>('configure').onsubmit = (event) => {
    event.preventDefault();
    apply(entered);
  };
  byId('reset-config').onclick = () => apply(() => ({ kind: 'configure' }));
  return ({ plugin }) => {
    if (plugin) inForce = JSON.stringify(plugin.config, null, 2);
    showInForce();
  };
}
