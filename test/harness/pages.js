import { chromium } from 'playwright';
import { onTestFinished } from 'vitest';
import { findTool } from '../../scripts/tools.js';

/** A page of a Chromium that is closed after the test. */
export async function newPage() {
  const browser = await chromium.launch({
    executablePath: await findTool('chromium'),
    args: ['--disable-background-networking'],
  });
  onTestFinished(() => browser.close());
  return browser.newPage();
}
