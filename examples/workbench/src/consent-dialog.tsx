import type { ReactElement } from 'react';
import { question } from './consent.ts';
import { Modal } from './modal.tsx';
import { grantOf, permissionsOf } from './permissions.ts';
import { useStore } from './store.ts';

export function ConsentDialog(): ReactElement | null {
  const asked = useStore(question);
  if (!asked) return null;
  const { manifest, answer } = asked;
  const permissions = permissionsOf(manifest.capabilities);
  const title = `Install ${manifest.title ?? manifest.name}?`;
  const allow = (form: FormData): void =>
    answer(grantOf(permissions.filter((_, index) => form.has(String(index)))));
  return (
    <Modal key={manifest.name} label={title} onClose={() => answer()}>
      <form action={allow}>
        <h2>{title}</h2>
        <p className="muted">
          {manifest.name} {manifest.version}
          {manifest.description && <> says of itself: “{manifest.description}”</>}
        </p>
        <fieldset>
          <legend>{permissions.length > 0 ? 'It would like to' : 'It asks for nothing.'}</legend>
          {permissions.map(({ text }, index) => (
            <label key={text}>
              <input type="checkbox" name={String(index)} defaultChecked /> {text}
            </label>
          ))}
        </fieldset>
        <p className="muted">It gets only what you leave ticked. You can disable or remove it at any time.</p>
        <div className="actions">
          <button type="button" onClick={() => answer()}>
            Cancel
          </button>
          <button type="submit" className="primary">
            Allow and install
          </button>
        </div>
      </form>
    </Modal>
  );
}
