import { type ReactElement, useState } from 'react';
import { Modal } from './modal.tsx';
import { install } from './plugins.ts';

export function InstallDialog({ onClose }: { onClose(): void }): ReactElement {
  const [url, setUrl] = useState('');
  const begin = (source: string | File | undefined): void => {
    if (!source) return;
    onClose();
    install(source);
  };
  return (
    <Modal label="Install a plugin" onClose={onClose}>
      <form action={() => begin(url)}>
        <h2>Install a plugin</h2>
        <p className="muted">You will see what it asks for before any of it runs.</p>
        <label className="field">
          Address of its folder or .zip
          <input
            type="url"
            required
            placeholder="https://"
            value={url}
            onChange={({ target }) => setUrl(target.value)}
          />
        </label>
        <p className="muted">
          To try it,{' '}
          <button type="button" className="link" onClick={() => setUrl(`${PLUGINS_URL}mischief/`)}>
            use Mischief’s address
          </button>{' '}
          or <a href={`${PLUGINS_URL}mischief.zip`}>download its .zip</a>.
        </p>
        <label className="drop">
          <span>
            Drop a .zip anywhere, or <u>choose a file</u>
          </span>
          <input type="file" accept=".zip" onChange={({ target }) => begin(target.files?.[0])} />
        </label>
        <div className="actions">
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" className="primary">
            Continue
          </button>
        </div>
      </form>
    </Modal>
  );
}
