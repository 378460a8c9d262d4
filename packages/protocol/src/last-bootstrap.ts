/** The key of a host's method for the cluster, which an application may have bundled apart from the host's class. */
export const LAST_BOOTSTRAP: unique symbol = Symbol.for('alcove.lastBootstrap');
