import type { Child, Instance, Parent, TextInstance } from './instances.ts';

export interface Container extends Parent {
  lastKey: number;
  onCommit(): void;
}

/** From `react-reconciler/constants`. */
const NO_PRIORITY = 0;
const DISCRETE_PRIORITY = 2;

function remove({ children }: Parent, child: Child): void {
  const index = children.indexOf(child);
  if (index >= 0) children.splice(index, 1);
}

function insert(parent: Parent, child: Child, before?: Child): void {
  remove(parent, child);
  parent.children.splice(before ? parent.children.indexOf(before) : parent.children.length, 0, child);
}

const hide = (child: Child): void => void Object.assign(child, { hidden: true });
const unhide = (child: Child): void => void Object.assign(child, { hidden: false });
const nothing = (): null => null;
const never = (): boolean => false;

type Step = () => void;

/** Commits at once and without an animation, as react-dom does in a browser that has no view transitions. */
function startViewTransition(
  _suspended: unknown,
  _container: Container,
  _types: unknown,
  mutate: Step,
  layOut: Step,
  _measure: Step,
  finish: Step,
): null {
  mutate();
  layOut();
  finish();
  return null;
}

/** Tells react-reconciler how to keep a tree of plain objects. */
export function hostConfig(): object {
  let priority = NO_PRIORITY;
  const context = {};
  return {
    supportsMutation: true,
    // A plugin that holds `dom` may use react-dom beside this.
    isPrimaryRenderer: false,

    createInstance: (type: string, props: Instance['props'], container: Container): Instance => ({
      type,
      key: ++container.lastKey,
      props,
      children: [],
      hidden: false,
    }),
    createTextInstance: (text: string): TextInstance => ({ text, hidden: false }),
    appendInitialChild: (parent: Parent, child: Child) => parent.children.push(child),
    appendChild: insert,
    appendChildToContainer: insert,
    insertBefore: insert,
    insertInContainerBefore: insert,
    removeChild: remove,
    removeChildFromContainer: remove,
    clearContainer: (container: Container) => container.children.splice(0),
    commitUpdate(instance: Instance, _type: string, _before: unknown, props: Instance['props']) {
      instance.props = props;
    },
    commitTextUpdate(instance: TextInstance, _before: string, text: string) {
      instance.text = text;
    },
    hideInstance: hide,
    hideTextInstance: hide,
    unhideInstance: unhide,
    unhideTextInstance: unhide,
    resetAfterCommit: (container: Container) => container.onCommit(),
    startViewTransition,
    preparePortalMount() {
      throw new TypeError('A `reactView` cannot have a portal. Use a <dialog> or a <menu>.');
    },
    // React's development build logs through this an error that has an `environmentName`.
    bindToConsole: (method: 'error', args: unknown[]) => () => console[method](...args),

    supportsMicrotasks: true,
    scheduleMicrotask: (task: () => void) => queueMicrotask(task),
    scheduleTimeout: setTimeout.bind(globalThis),
    cancelTimeout: clearTimeout.bind(globalThis),
    noTimeout: -1,
    getCurrentUpdatePriority: () => priority,
    setCurrentUpdatePriority(next: number) {
      priority = next;
    },
    // State that a handler sets after an `await` must be in the drawing that follows the handler, too.
    resolveUpdatePriority: () => priority || DISCRETE_PRIORITY,

    // React calls these whatever it renders to. There is nothing here for them to do.
    getRootHostContext: () => context,
    getChildHostContext: () => context,
    getPublicInstance: nothing,
    // Since this gives null, React calls none of the functions that keep a Fragment's instance up to date.
    createFragmentInstance: nothing,
    createViewTransitionInstance: nothing,
    applyViewTransitionName: nothing,
    restoreViewTransitionName: nothing,
    measureInstance: nothing,
    wasInstanceInViewport: never,
    prepareForCommit: nothing,
    detachDeletedInstance: nothing,
    finalizeInitialChildren: never,
    shouldSetTextContent: never,
    shouldAttemptEagerTransition: never,
    maySuspendCommit: never,
    maySuspendCommitOnUpdate: never,
    maySuspendCommitInSyncRender: never,
    startSuspendingCommit: nothing,
    suspendOnActiveViewTransition: nothing,
    waitForCommitToBeReady: nothing,
    trackSchedulerEvent: nothing,
    resolveEventType: nothing,
    resolveEventTimeStamp: () => -1,
  };
}
