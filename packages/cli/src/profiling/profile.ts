/** V8's `.cpuprofile`. Times are in microseconds, and lines and columns count from 0. */
export interface Profile {
  nodes: ProfileNode[];
  startTime: number;
  endTime: number;
  samples: number[];
  timeDeltas: number[];
}

export interface ProfileNode {
  id: number;
  callFrame: CallFrame;
  children?: number[];
  /** Samples by line. These lines count from 1. */
  positionTicks?: { line: number; ticks: number }[] | undefined;
}

export interface CallFrame {
  functionName: string;
  url: string;
  scriptId: string;
  lineNumber: number;
  columnNumber: number;
}

const ROOT: CallFrame = { functionName: '(root)', url: '', scriptId: '0', lineNumber: -1, columnNumber: -1 };

/** Makes V8's own `(idle)` of the waits with which a runner keeps a profiled isolate on one thread. */
export function withIdleTime(profile: Profile): Profile {
  const wait = profile.nodes.find(({ callFrame }) => callFrame.url === 'alcove:idle');
  if (!wait) return profile;
  const inside = new Set(wait.children);
  for (const { id, children = [] } of profile.nodes)
    if (inside.has(id)) for (const child of children) inside.add(child);
  const idle = { id: wait.id, callFrame: { ...ROOT, functionName: '(idle)' } };
  return {
    ...profile,
    nodes: profile.nodes.flatMap((node) => (node === wait ? idle : inside.has(node.id) ? [] : node)),
    samples: profile.samples.map((id) => (inside.has(id) ? wait.id : id)),
  };
}

/** One profile, in which those of several sandboxes follow each other. */
export function joined(profiles: Profile[]): Profile {
  const root = { id: 1, callFrame: ROOT, children: [] as number[] };
  // Chrome's DevTools draw nothing of a profile that starts at 0.
  const startTime = profiles[0]?.startTime ?? 1;
  const all: Profile = { nodes: [root], startTime, endTime: startTime, samples: [], timeDeltas: [] };
  // A viewer knows V8's own entries, such as `(program)`, only if each is there once.
  const own = new Map<string, number>([[ROOT.functionName, root.id]]);
  for (const { nodes, samples, timeDeltas } of profiles) {
    const top = new Set([nodes[0]?.id, ...(nodes[0]?.children ?? [])]);
    const ids = new Map<number, number>();
    const added: ProfileNode[] = [];
    for (const node of nodes) {
      const { functionName, url } = node.callFrame;
      const isOwn =
        top.has(node.id) &&
        url === '' &&
        functionName.startsWith('(') &&
        (node === nodes[0] || !node.children);
      const known = isOwn ? own.get(functionName) : undefined;
      const id = known ?? all.nodes.length + added.push(node);
      ids.set(node.id, id);
      if (isOwn) own.set(functionName, id);
      if (!known && top.has(node.id)) root.children.push(id);
    }
    const idOf = (id: number): number => ids.get(id) as number;
    for (const { id, callFrame, children = [], positionTicks } of added)
      all.nodes.push({ id: idOf(id), callFrame, children: children.map(idOf), positionTicks });
    all.samples = all.samples.concat(samples.map(idOf));
    all.timeDeltas = all.timeDeltas.concat(timeDeltas);
  }
  all.endTime = all.timeDeltas.reduce((sum, delta) => sum + delta, startTime);
  return all;
}
