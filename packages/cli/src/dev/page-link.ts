import { printable } from '@alcove/protocol';
import { IsolateLink } from './isolate-link.ts';
import { type DevEvent, type DevRequest, SANDBOXES } from './messages.ts';
import type { Project } from './project.ts';

/** One open page. It loads again when the sandbox changes, so it has one session at most. */
export class PageLink {
  readonly #project: Project;
  readonly #isolate: IsolateLink | undefined;
  readonly #unsubscribe: () => void;

  constructor(project: Project, send: (event: DevEvent) => void) {
    this.#project = project;
    this.#unsubscribe = project.subscribe((build) => send({ kind: 'build', build }));
    this.#isolate = project.session && new IsolateLink(project.session, send);
  }

  async handle(request: DevRequest): Promise<unknown> {
    if (request.kind === 'print') return console.error(printable(request.lines.join('\n')));
    if (request.kind === 'choose') {
      if (!SANDBOXES.includes(request.sandbox))
        throw new Error(`A sandbox is one of ${SANDBOXES.join(', ')}.`);
      return this.#project.choose(request.sandbox);
    }
    if (!this.#isolate) throw new Error('The plugin does not run in an isolate.');
    return this.#isolate.handle(request);
  }

  close(): void {
    this.#unsubscribe();
    this.#isolate?.close();
  }
}
