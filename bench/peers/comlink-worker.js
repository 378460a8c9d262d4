import { expose } from 'comlink';
import { add } from '../plugin/work.js';

// In a frame it is sent a port to use.
if (origin === 'null') addEventListener('message', ({ ports }) => expose({ add }, ports[0]));
else expose({ add });
