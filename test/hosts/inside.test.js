import { expect, test } from 'vitest';
import { execute } from '../harness/processes.js';
import { env, HOSTS } from './hosts.js';

const VITEST = ['node_modules/vitest/vitest.mjs', 'run', '--config', 'test/hosts/inside/vitest.config.js'];

test.each(HOSTS)('the guards hold, and plugins work, under $name', async ({ program, args, agent }) => {
  const options = { env: { ...env, EXPECTED_RUNTIME: agent } };
  const { code, stdout, stderr } = await execute(program, [...args, ...VITEST], options);
  expect(code, stdout + stderr).toBe(0);
  expect(stdout).toMatch(/Test Files +(\d+) passed \(\1\)/);
});
