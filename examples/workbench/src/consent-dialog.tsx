import type { ReactElement } from 'react';
import { question } from './consent.ts';
import { Modal } from './modal.tsx';
import { useStore } from './store.ts';

export function ConsentDialog(): ReactElement | null {
  const asked = useStore(question);
  if (!asked) return null;
  const { manifest, from, permissions, answer } = asked;
  const update = from !== undefined;
  const title = `${update ? 'Update' : 'Install'} ${manifest.title ?? manifest.name}?`;
  const allow = (form: FormData): void => answer(permissions.filter((_, index) => form.has(String(index))));
  const request = update ? 'It would now also like to' : 'It would like to';
  return (
    <Modal key={manifest.name} label={title} onClose={() => answer()}>
      <form action={allow}>
        <h2>{title}</h2>
        <p className="muted">
          {manifest.name} {update && from !== manifest.version && `${from} → `}
          {manifest.version}
          {manifest.description && <> says of itself: “{manifest.description}”</>}
        </p>
        <fieldset>
          <legend>{permissions.length > 0 ? request : `It asks for nothing${update ? ' more' : ''}.`}</legend>
          {permissions.map(({ text }, index) => (
            <label key={text}>
              <input type="checkbox" name={String(index)} defaultChecked /> {text}
            </label>
          ))}
        </fieldset>
        <p className="muted">
          {update
            ? 'It keeps what you allowed before, and gains only what you leave ticked. If you cancel, the present version keeps running.'
            : 'It gets only what you leave ticked. You can disable or remove it at any time.'}
        </p>
        <div className="actions">
          <button type="button" onClick={() => answer()}>
            Cancel
          </button>
          <button type="submit" className="primary">
            Allow and {update ? 'update' : 'install'}
          </button>
        </div>
      </form>
    </Modal>
  );
}
