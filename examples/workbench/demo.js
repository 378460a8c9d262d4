// `npm run demo`
import { serveWorkbench } from './serve.js';

const { url, pluginsUrl } = await serveWorkbench({ port: 5173, pluginsPort: 5174 });
// By exiting, so that the build is removed.
process.once('SIGINT', () => process.exit());
console.log(`Workbench  ${url}\nPlugins    ${pluginsUrl}\nPress Ctrl+C to stop.`);
