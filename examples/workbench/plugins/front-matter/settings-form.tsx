// biome-ignore-all lint/a11y/useButtonType: these tags are Alcove's components, not HTML
/** @jsxImportSource alcove/plugin/react */
import { type ReactElement, useState } from 'react';
import type { Settings } from './settings.ts';

const FORMATS = [
  { value: 'yaml', label: 'YAML' },
  { value: 'toml', label: 'TOML' },
];

interface Props {
  saved: Settings;
  onSave(settings: Settings): Promise<void>;
  onCancel(): void;
}

/** Only the passphrase is kept in state, because it is checked as it is typed. The form gathers the rest. */
export function SettingsForm({ saved, onSave, onCancel }: Props): ReactElement {
  const [passphrase, setPassphrase] = useState(saved.passphrase);
  const tooShort = passphrase.length > 0 && passphrase.length < 8;
  return (
    <form onSubmit={({ values }: { values: Settings }) => onSave(values)}>
      <tabs label="Groups of settings">
        <tab label="Post">
          <textField name="author" label="Author" value={saved.author} required />
          <dateField
            name="date"
            label="Date"
            value={saved.date}
            hint="Leave it empty for the day of the last edit."
          />
          <slider name="summaryWords" label="Words in the summary" value={saved.summaryWords} max={20} />
          <checkbox name="draft" label="Mark as a draft" checked={saved.draft} />
        </tab>
        <tab label="Site">
          <radioGroup name="format" label="Format" options={FORMATS} value={saved.format} />
          <numberField
            name="wordsPerMinute"
            label="Reading speed"
            hint="In words a minute."
            value={saved.wordsPerMinute}
            min={10}
            max={1000}
            step={1}
            required
          />
          <textField
            name="passphrase"
            label="Passphrase"
            hint="Adds a signature that your site can check."
            error={tooShort ? 'Use at least 8 characters.' : undefined}
            value={passphrase}
            onInput={({ value }) => setPassphrase(value)}
            secret
          />
        </tab>
      </tabs>
      <divider />
      <row justify="end">
        <button onClick={onCancel}>Cancel</button>
        <button variant="primary" disabled={tooShort} submit>
          Save
        </button>
      </row>
    </form>
  );
}
