import { open } from 'node:fs/promises';
import { messageOf, quote, type SandboxSpec } from '@alcove/protocol';
import { InspectingSandbox, type Inspection } from '@alcove/sandbox-node/inspect/inspecting-sandbox';
import { DEFAULTS } from '@alcove/sandbox-node/pool';
import { joined, type Profile, withIdleTime } from './profile.ts';
import { SourcePlaces } from './source-places.ts';

const SAMPLE_MICROSECONDS = 250;

/** Profiles each plugin from its start to its end, also if a limit ends it. */
class ProfilingSandbox extends InspectingSandbox {
  readonly profiles: Profile[] = [];

  protected async inspectionOf({ plugin }: SandboxSpec): Promise<Inspection> {
    const places = new SourcePlaces();
    return {
      onModules: (graph) => places.add(graph),
      async begin(run) {
        await run.ready;
        await run.ask('Profiler.enable');
        await run.ask('Profiler.setSamplingInterval', { interval: SAMPLE_MICROSECONDS });
        await run.ask('Profiler.start');
      },
      end: async (run) => {
        const profile = (await run.ask('Profiler.stop')).result?.profile as Profile | undefined;
        if (profile)
          this.profiles.push(
            withIdleTime({ ...profile, nodes: profile.nodes.map((node) => places.mapped(node)) }),
          );
        else console.error(`alcove: The profile of ${quote(plugin)} was lost with its isolate.`);
      },
    };
  }
}

/** What `--cpu-prof` adds to a command. Disposing of it, after the host, writes the file. */
export async function profilingOf({
  cpuProf,
}: {
  cpuProf?: string;
}): Promise<(AsyncDisposable & { sandbox: InspectingSandbox }) | undefined> {
  if (cpuProf === undefined) return undefined;
  const sandbox = new ProfilingSandbox(DEFAULTS);
  // Now, so that a wrong path wastes no run. What the file holds stays until there is a profile.
  const file = await open(cpuProf, 'a').catch((error) => {
    throw new Error(`The profile cannot be written to ${quote(cpuProf)}: ${messageOf(error)}`);
  });
  return {
    sandbox,
    async [Symbol.asyncDispose]() {
      await using _closing = file;
      if (sandbox.profiles.length === 0) return;
      await file.truncate();
      await file.writeFile(JSON.stringify(joined(sandbox.profiles)));
      console.error(`alcove: The profile is in ${quote(cpuProf)}. Chrome's DevTools and VS Code open it.`);
    },
  };
}
