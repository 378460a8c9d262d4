import type { ViewTree } from '@alcove/host/views/contract';
import { isSubmitKey } from './typing.ts';
import type { UserActions } from './user-actions.ts';

export interface FormField {
  /** Absent for a control of a component that the application has defined. */
  entry?(): [name: string, value: unknown];
  /** If the field breaks one of its rules, this takes the user to it, says which, and returns true. */
  reportProblem(): boolean;
}

/**
 * What a form submits, and when. Its fields may be in different shadow roots, where a `<form>` would not find them.
 * So each field and each submit button adds itself in every drawing, which also keeps them in order.
 */
export class FormRules {
  readonly #actions: UserActions;
  #onSubmit: unknown;
  #fields: FormField[] = [];
  #pressFirstButton: (() => void) | undefined;

  constructor(actions: UserActions) {
    this.#actions = actions;
  }

  /** Begins a drawing. */
  update({ onSubmit }: ViewTree): void {
    this.#onSubmit = onSubmit;
    this.#fields = [];
    this.#pressFirstButton = undefined;
  }

  addField(field: FormField): void {
    this.#fields.push(field);
  }

  addSubmitButton(press: () => void): void {
    this.#pressFirstButton ??= press;
  }

  submit(): void {
    if (this.#fields.some((field) => field.reportProblem())) return;
    const entries = this.#fields.flatMap(({ entry }) => (entry ? [entry()] : []));
    this.#actions.send(this.#onSubmit, { values: Object.fromEntries(entries) });
  }

  /** Enter presses the first submit button. The browser's own rule would not submit two fields that have no button. */
  onKey(event: KeyboardEvent, target: unknown = event.target): void {
    if (!isSubmitKey(event, target)) return;
    event.preventDefault();
    if (this.#pressFirstButton) this.#pressFirstButton();
    else this.submit();
  }
}

export const nameInForm = ({ name, label }: ViewTree): string => (name ?? label) as string;
