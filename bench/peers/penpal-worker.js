import { connect, WorkerMessenger } from 'penpal';
import { add } from '../plugin/work.js';

connect({ messenger: new WorkerMessenger({ worker: self }), methods: { add } });
