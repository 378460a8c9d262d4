import { statSync } from 'node:fs';
import { join } from 'node:path';
import { isProgram, pathFolders } from '../programs.ts';
import { GROUP_SIGNALS } from '../signals.ts';
import type { RunnerCommand } from '../spawn.ts';
import { librariesOf, outputOf } from './libraries.ts';
import { systemFileArguments } from './system-files.ts';

const SHELL = '/bin/sh';
const SET_UID = 0o4000;
const IGNORED = GROUP_SIGNALS.filter((name) => name !== 'SIGBREAK').map((name) => name.slice('SIG'.length));

/** bubblewrap handles no signal, and Node cannot start a process that ignores one. A shell can. */
const OUTSIDE = `trap '' ${IGNORED.join(' ')}; exec "$@"`;

/**
 * Process 1 inside the wall, which only waits for the runner. The runner cannot be process 1, because that can
 * neither kill itself nor abort. bubblewrap's own is not waited for, and stays a zombie where the host is
 * process 1 of a container. The shell gets the locale late and has no standard error, so that its own warnings
 * are not taken for the runner's.
 */
const INSIDE =
  'exec 4>&2 2>&-; unset PWD OLDPWD SHLVL; export LC_ALL="$1"; shift; (exec "$@" 2>&4 4>&-); exit $?';

/** No cgroup namespace: in one, Node would not find its limits. */
const CONFINEMENT = [
  ...['--unshare-net', '--unshare-pid', '--unshare-ipc', '--unshare-uts', '--hostname', 'runner'],
  ...['--as-pid-1', '--die-with-parent', '--new-session', '--cap-drop', 'ALL'],
];

interface Found {
  bwrap: string;
  userFlags: string[];
  libraries: string[];
}

/** By the path of the runners' Node. */
const foundFor = new Map<string, Found>();

function find(node: string, addon: string): Found {
  const bwrap = pathFolders()
    .map((folder) => join(folder, 'bwrap'))
    .find(isProgram);
  if (!bwrap) throw new Error('there is no `bwrap` on PATH');
  // The flag came with version 0.8, and a set-user-id bubblewrap refuses it.
  const canForbidNesting =
    !(statSync(bwrap).mode & SET_UID) && outputOf(bwrap, ['--help']).includes('--disable-userns');
  return {
    bwrap,
    userFlags: canForbidNesting ? ['--unshare-user', '--disable-userns'] : ['--unshare-user-try'],
    libraries: [...librariesOf(node, addon), ...librariesOf(SHELL)],
  };
}

/** The same command inside bubblewrap, where it can read only its own files. It throws if there is none to use. */
export function insideBubblewrap(command: RunnerCommand): RunnerCommand {
  const { program, args, folder, addon, node } = command;
  const { LC_ALL = '', ...env } = command.env;
  const found = foundFor.get(program) ?? find(program, addon);
  foundFor.set(program, found);
  const files = new Set([program, SHELL, ...found.libraries, folder, addon]);
  const bubblewrap = [
    ...[found.bwrap, ...found.userFlags, ...CONFINEMENT],
    ...[...files].flatMap((file) => ['--ro-bind', file, file]),
    ...systemFileArguments(node, env),
    // The root is a file system in memory, which could otherwise be filled.
    ...['--proc', '/proc', '--remount-ro', '/proc', '--remount-ro', '/', '--chdir', folder],
  ];
  const inside = [SHELL, '-c', INSIDE, 'sh', LC_ALL, program, ...args];
  return { ...command, env, program: SHELL, args: ['-c', OUTSIDE, 'sh', ...bubblewrap, '--', ...inside] };
}
