import type { ViewTree } from '@alcove/host/views/contract';
import { followChoice } from './choice.ts';
import type { UserActions } from './user-actions.ts';

export const tabsOf = ({ children = [] }: ViewTree): ViewTree[] => children as ViewTree[];
export const nameOfTab = ({ value, label }: ViewTree): string => (value ?? label) as string;

/** Which tab is shown. Every panel stays on the page, so a hidden one keeps what was typed, and its fields count in a form. */
export class TabChoice {
  /** Each is called when another tab may have been selected. */
  readonly listeners = new Set<() => void>();
  readonly #choice: ReturnType<typeof followChoice<string>>;
  #names: string[] = [];
  #wanted: string | undefined;
  #selected = 0;

  constructor(actions: UserActions) {
    this.#choice = followChoice<string>('value', (name) => this.#show(name), actions);
  }

  get selected(): number {
    return this.#selected;
  }

  update(node: ViewTree): void {
    this.#names = tabsOf(node).map(nameOfTab);
    this.#choice.update(node);
    this.#show(this.#wanted);
  }

  /** The user has chosen a tab. */
  choose(index: number): void {
    const name = this.#names[index];
    if (name === undefined || index === this.#selected) return;
    this.#show(name);
    this.#choice.chosen(name);
  }

  #show(name: string | undefined): void {
    this.#wanted = name;
    this.#selected = Math.max(this.#names.indexOf(name as string), 0);
    for (const listener of this.listeners) listener();
  }
}
