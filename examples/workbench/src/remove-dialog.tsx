import type { ReactElement } from 'react';
import { Modal } from './modal.tsx';
import { uninstall } from './plugins.ts';
import { toastFailure } from './toast.tsx';

interface RemoveDialogProps {
  name: string;
  title: string;
  onClose(): void;
}

export function RemoveDialog({ name, title, onClose }: RemoveDialogProps): ReactElement {
  const remove = (form: FormData): void => {
    onClose();
    uninstall(name, !form.has('erase')).catch(toastFailure);
  };
  return (
    <Modal label={`Remove ${title}?`} onClose={onClose}>
      <form action={remove}>
        <h2>Remove {title}?</h2>
        <fieldset>
          <legend>Unless you erase its data, it has that again if you install it later.</legend>
          <label>
            <input type="checkbox" name="erase" /> Erase its data
          </label>
        </fieldset>
        <div className="actions">
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" className="primary">
            Remove
          </button>
        </div>
      </form>
    </Modal>
  );
}
