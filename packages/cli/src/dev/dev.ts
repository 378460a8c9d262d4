import { requireFolder, runOnSave } from '../building/on-save.ts';
import { serveUntilSignal } from '../http-server.ts';
import { Project, type ProjectOptions } from './project.ts';
import { devServer } from './server.ts';

export async function dev(folder: string, options: ProjectOptions & { port: number }): Promise<void> {
  await requireFolder(folder);
  await using project = new Project(folder, options);
  await using _watching = await runOnSave(folder, () => project.rebuild());
  await serveUntilSignal({
    hostname: '127.0.0.1',
    port: options.port,
    graceMs: 0,
    answer: devServer(project),
    onListening: (url) => console.log(`Open ${url}`),
  });
}
