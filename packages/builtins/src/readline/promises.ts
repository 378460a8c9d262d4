import { createInterface, Interface } from './interface.ts';

export default { Interface, createInterface };
