import { beforeDefault } from './default-action.ts';
import { captureEverywhere } from './roots.ts';

/** `submit` fires, and the form goes nowhere. With `method="dialog"` it still closes its dialog. */
export function keepFormsInPlace(): void {
  const closesDialog = (form: HTMLFormElement, submitter?: HTMLElement | null): boolean =>
    /^dialog$/i.test(submitter?.getAttribute('formmethod') ?? form.getAttribute('method') ?? '');
  captureEverywhere('submit', (event) => {
    const { target, submitter } = event as SubmitEvent;
    if (target instanceof HTMLFormElement && !closesDialog(target, submitter))
      beforeDefault(event, () => event.preventDefault());
  });
  const { submit } = HTMLFormElement.prototype;
  HTMLFormElement.prototype.submit = function () {
    if (closesDialog(this)) submit.call(this);
  };
}
