import { requireFolder, runOnSave } from '../building/on-save.ts';
import { serveUntilSignal } from '../http-server.ts';
import { Project, type ProjectOptions } from './server/project.ts';
import { devServer } from './server/server.ts';
import { isFromStandIns } from './session/stand-ins.ts';

type DevOptions = ProjectOptions & { port: number };

export async function dev(folder: string, options: DevOptions): Promise<void> {
  await requireFolder(folder);
  try {
    await serveProject(folder, options);
  } finally {
    // Stand-ins run in this process, and a timer or a connection of theirs would keep it alive.
    setImmediate(() => process.exit()).unref();
  }
}

async function serveProject(folder: string, options: DevOptions): Promise<void> {
  await using project = new Project(folder, options);
  process.on('uncaughtException', (error) => {
    // Stand-ins of an isolate's session that has ended may still be running.
    if (project.session?.takeUncaught(error) ?? isFromStandIns(error)) return;
    console.error(error);
    process.exit(1);
  });
  await using _watching = await runOnSave(folder, () => project.rebuild());
  // The watcher waits for its last save, which may be waiting for a pause to end.
  await using _detaching = { [Symbol.asyncDispose]: () => project.detachDebuggers() };
  await serveUntilSignal({
    hostname: '127.0.0.1',
    port: options.port,
    graceMs: 0,
    ...devServer(project),
    onListening: (url) => console.log(`Open ${url}`),
  });
}
