import type { Note } from './contract.ts';

const DAY_MS = 86_400_000;

const SAMPLES = {
  Welcome: `# Plugins you need not trust

The preview, the word count and the chart are all **plugins**. Each comes from another origin and runs in a sandbox of its own.

## Things to try

1. Type here, and watch them follow.
2. Press \`Ctrl K\` for the commands.
3. Install *Mischief* under **Plugins**, and ask it to loop for ever.

| Plugin | Runs in |
| --- | --- |
| Markdown preview | a worker |
| Word count | a worker |
| Length chart | a frame |

> A plugin holds only what it asks for and you allow.
`,
  'Sourdough schedule': `Feed the starter the night before.

- **9:00** Mix flour and water, and rest for an hour
- **10:00** Add starter and salt
- **10:30** Fold every half hour, four times
- **15:00** Shape, and chill overnight

Bake at 240 °C, with the lid on for the first twenty minutes.
`,
  'Release checklist': `- [x] Write the changelog
- [x] Tag the commit
- [ ] Publish the package
- [ ] Check the install on a clean machine
`,
  Ideas: 'A plugin that turns a table into a chart.\n',
};

export const SAMPLE_NOTES: Note[] = Object.entries(SAMPLES).map(([title, body], age) => ({
  id: String(age),
  title,
  body,
  editedAt: Date.now() - age * DAY_MS,
}));
