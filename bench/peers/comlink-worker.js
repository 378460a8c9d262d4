import { expose } from 'comlink';
import { add } from '../plugin/work.js';

expose({ add });
