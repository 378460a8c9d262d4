import { cpSync } from 'node:fs';

cpSync('packages/cli/templates', 'dist/templates', { recursive: true });
cpSync('packages/cli/page', 'dist/dev', { recursive: true });
