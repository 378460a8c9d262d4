import type { ViewTree } from '@alcove/host/views/contract';
import type { UserActions } from './user-actions.ts';

/** An entry of `options` or `items`. */
export interface Choice {
  value: string;
  label: string;
  disabled?: boolean;
}

/**
 * Keeps a control that the user sets in one step in line with its view. A drawing changes it only if the
 * plugin changed the property, or has answered the user's change; until that answer, the user's choice stands.
 */
export function followChoice<Value>(
  name: 'value' | 'checked',
  write: (value: Value) => void,
  actions: UserActions,
): { update(node: ViewTree): void; chosen(value: Value): Promise<void> } {
  let node: ViewTree | undefined;
  let unanswered = 0;
  const apply = (): void => {
    if (unanswered === 0 && node?.[name] !== undefined) write(node[name] as Value);
  };
  return {
    async chosen(value) {
      if (!node?.onChange) return;
      unanswered++;
      await actions.send(node.onChange, { [name]: value });
      unanswered--;
      apply();
    },
    update(next) {
      const changed = next[name] !== node?.[name];
      node = next;
      if (changed) apply();
    },
  };
}

/** Calls `list` when the options have changed, with the value to keep: the user's, or else the plugin's. */
export function followOptions(
  read: () => string,
  list: (options: Choice[], kept: unknown) => void,
): (node: ViewTree) => void {
  let listed: string | undefined;
  return (node) => {
    const options = node.options as Choice[];
    if (JSON.stringify(options) === listed) return;
    const wanted = listed === undefined ? [node.value] : [read(), node.value];
    listed = JSON.stringify(options);
    list(
      options,
      wanted.find((one) => options.some(({ value }) => value === one)),
    );
  };
}
