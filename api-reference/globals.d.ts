// TypeDoc reads only what a module exports, and `Alcove` is a global namespace.
import Global = Alcove;

export { Global as Alcove };
