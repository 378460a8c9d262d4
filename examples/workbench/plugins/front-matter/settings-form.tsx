// biome-ignore-all lint/a11y/useButtonType: these tags are Alcove's components, not HTML
/** @jsxImportSource alcove/plugin/react */
import { type ReactElement, useState } from 'react';
import { authorProblem, passphraseProblem, type Settings } from './settings.ts';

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
  const [tab, setTab] = useState('Post');
  const [authorError, setAuthorError] = useState<string>();
  const [saveError, setSaveError] = useState<string>();

  // The form itself holds back what breaks `required`, `min`, `max` or `step`. The rest is checked here, in the
  // values that were submitted: a disabled button would come too late for someone who types fast and presses Enter.
  const submit = async ({ values }: { values: Settings }): Promise<void> => {
    const problem = authorProblem(values.author);
    setAuthorError(problem);
    if (problem) return setTab('Post');
    if (passphraseProblem(values.passphrase)) return setTab('Site');
    await onSave({ ...values, author: values.author.trim() }).catch((error: Error) =>
      setSaveError(error.message),
    );
  };
  return (
    <form onSubmit={submit}>
      <tabs label="Groups of settings" value={tab} onChange={({ value }) => setTab(value)}>
        <tab label="Post">
          <textField name="author" label="Author" value={saved.author} error={authorError} required />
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
            error={passphraseProblem(passphrase)}
            value={passphrase}
            onInput={({ value }) => setPassphrase(value)}
            secret
          />
        </tab>
      </tabs>
      <divider />
      {saveError && <text tone="danger">Not saved. {saveError}</text>}
      <row justify="end">
        <button onClick={onCancel}>Cancel</button>
        <button variant="primary" submit>
          Save
        </button>
      </row>
    </form>
  );
}
